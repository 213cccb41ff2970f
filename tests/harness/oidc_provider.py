"""A real OpenID Connect provider on this machine, which can be made to answer wrongly."""

import os
import re
import secrets
import threading
from contextlib import contextmanager
from unittest.mock import patch

import aiohttp
import flask
import oidc_provider_mock
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from werkzeug.serving import make_server
from yarl import URL

CLIENT_ID, CLIENT_SECRET = "gridswap", "an invented secret"


class Provider:
    def __init__(self):
        self.changes = {}
        """By path: a function from the JSON that it would answer to the JSON that it does."""
        self.credentials = None
        self._challenges = {}
        self.app = oidc_provider_mock.app(require_nonce=True)
        self.app.add_url_rule("/favicon.ico", "icon", lambda: ("", 204))
        self.app.before_request(self._check_client)
        self.app.after_request(self._answer)
        self.server = make_server("127.0.0.1", 0, self.app, threaded=True)
        # To a browser, this name is another site than the portal's 127.0.0.1.
        self.url = f"http://localhost:{self.server.server_port}"
        self.settings = {
            "oidc_issuer": self.url,
            "oidc_client_id": CLIENT_ID,
            "oidc_client_secret": CLIENT_SECRET,
        }

    async def person(self, email, **claims):
        """Returns the subject of a new account."""
        subject = claims.pop("sub", secrets.token_hex(8))
        claims = {"email": email, "email_verified": True, "name": "An invented user"} | claims
        async with aiohttp.request("PUT", f"{self.url}/users/{subject}", json=claims) as response:
            assert response.status == 204
        return subject

    async def log_in(self, url, subject):
        """Returns the address that the provider sends the browser back to."""
        form = {"sub": subject} if subject else {"action": "deny"}
        async with aiohttp.request("POST", url, data=form, allow_redirects=False) as response:
            return URL(response.headers["Location"])

    def _check_client(self):
        """The library's provider ignores PKCE, and takes any secret."""
        request = flask.request
        if request.path != "/oauth2/token":
            return None
        self.credentials = request.authorization or request.form
        challenge = create_s256_code_challenge(request.form["code_verifier"])
        if self._challenges.get(request.form["code"]) != ("S256", challenge):
            return {"error": "invalid_grant"}, 400
        return None

    def _answer(self, response):
        request = flask.request
        if code := URL(response.location or "").query.get("code"):
            asked = request.args
            self._challenges[code] = asked["code_challenge_method"], asked["code_challenge"]
        if change := self.changes.get(request.path):
            response.set_data(flask.json.dumps(change(response.json)))
        if response.mimetype == "text/html":
            # Its pages name a style sheet on the internet.
            response.set_data(re.sub(r"<link[^>]*>", "", response.get_data(as_text=True)))
        return response


@contextmanager
def open_provider():
    provider = Provider()
    thread = threading.Thread(target=provider.server.serve_forever, args=(0.05,))
    with patch.dict(os.environ, AUTHLIB_INSECURE_TRANSPORT="1"):
        thread.start()
        try:
            yield provider
        finally:
            provider.server.shutdown()
            thread.join()
