"""A loopback HTTP server that records requests, and answers as a test tells it to."""

import http.client
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace


@contextmanager
def answering(answer):
    """`answer(request)` returns a status, headers and a body, or None to hang up."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            request = {"method": self.command, "path": self.path, "headers": self.headers}
            seen.append(SimpleNamespace(body=body, **request))
            if given := answer(seen[-1]):
                self.send_response(given[0])
                for name, value in given[1].items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(given[2])

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()


def losing_the_first_answer(url):
    """Passes each request on to `url`, and keeps what came back as the request's `answer`."""
    answers = []

    def pass_on(request):
        with closing(http.client.HTTPConnection(url.removeprefix("http://"))) as upstream:
            upstream.request(request.method, request.path, request.body, dict(request.headers))
            response = upstream.getresponse()
            request.answer = response
            answers.append((response.status, dict(response.headers), response.read()))
        return answers[-1] if len(answers) > 1 else None

    return answering(pass_on)
