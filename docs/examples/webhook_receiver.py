"""A complete receiver for one asset's dispatch instructions, with only the standard library.

    python webhook_receiver.py PORT SECRET_FILE

Start it, set the webhook up, and save the secret that you are shown in SECRET_FILE. It listens on
loopback: put it behind a proxy that has your HTTPS certificate.
"""

import base64
import hmac
import json
import sys
from datetime import UTC, datetime
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

MAX_BODY_BYTES = 64 * 1024


def move_plant(activity: str, mw: Decimal, until: str) -> None:
    """Replace this. It must return quickly, and the plant must stop by itself at `until`."""
    print(f"{activity} by {mw} MW until {until}" if mw else "Stop", flush=True)


class Receiver(BaseHTTPRequestHandler):
    timeout = 5
    secret_file: Path
    newest = datetime.min.replace(tzinfo=UTC)

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        body = self.rfile.read(min(int(length), MAX_BODY_BYTES) if length.isdecimal() else 0)
        self.send_response(self.take(body))
        self.end_headers()

    def take(self, body: bytes) -> int:
        if b"".join(body.split()) == b'{"event":"Configure"}':
            return 200  # It comes before you have a secret, and asks for nothing.
        if not self.is_signed(body):
            return 401
        data = json.loads(body, parse_float=Decimal)["data"]
        instructed_at = datetime.fromisoformat(data["instructedTime"])
        if instructed_at >= Receiver.newest:  # An older one has been replaced.
            Receiver.newest = instructed_at
            move_plant(data["activity"], data["instructedVolumeMW"], data["maxStopTime"])
        return 200

    def is_signed(self, body: bytes) -> bool:
        secret = self.secret_file.read_bytes().strip() if self.secret_file.exists() else b""
        expected = base64.b64encode(hmac.digest(secret, body, "sha256"))
        given = self.headers.get("X-Signature", "").encode()
        return bool(secret) and hmac.compare_digest(expected, given)


if __name__ == "__main__":
    Receiver.secret_file = Path(sys.argv[2])
    server = HTTPServer(("127.0.0.1", int(sys.argv[1])), Receiver)
    print(f"Listening on port {server.server_port}", flush=True)
    server.serve_forever()
