"""python webhook_receiver.py PORT SECRET_FILE: obeys one asset's instructions, or a fleet's."""

import sys
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from gridswap_contracts.errors import WebhookError
from gridswap_contracts.receiving import ReceivedInstruction, verify_webhook

newest: dict[str | None, datetime] = {}  # For each asset. An older instruction has been replaced.


def move_plant(told: ReceivedInstruction) -> None:
    """Replace this. It must return quickly, and the plant must stop by itself at the stop time."""
    run = f"{told.activity} by {told.volume_mw} MW until {told.max_stop_time:%Y-%m-%dT%H:%M:%SZ}"
    print(f"{told.resource_id or told.asset_name}: {run if told.volume_mw else 'Stop'}", flush=True)


class Receiver(BaseHTTPRequestHandler):
    timeout = 5

    def do_POST(self) -> None:
        length, file = self.headers.get("Content-Length", ""), Path(sys.argv[2])
        body = self.rfile.read(min(int(length), 65536) if length.isdecimal() else 0)
        try:
            event = verify_webhook(body, self.headers, file.read_text() if file.exists() else "")
        except WebhookError as error:
            self.send_error(401, explain=str(error))
            return
        if isinstance(event, ReceivedInstruction):
            asset, time = event.resource_id, event.instructed_time
            if time >= newest.get(asset, time):
                newest[asset] = time
                move_plant(event)
        self.send_response(200)
        self.end_headers()


HTTPServer.request_queue_size = 256  # A whole fleet may be called at once.
server = HTTPServer(("127.0.0.1", int(sys.argv[1])), Receiver)
print(f"Listening on port {server.server_port}", flush=True)
server.serve_forever()
