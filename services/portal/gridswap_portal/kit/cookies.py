"""The portal's cookies. Scripts can read none of them."""

from dataclasses import dataclass
from enum import StrEnum
from urllib.parse import quote, unquote

from starlette.requests import Request
from starlette.responses import Response


class Cookie(StrEnum):
    SESSION = "gridswap-session"
    UNFINISHED_LOGIN = "gridswap-login"
    """Stands in for the session while a login waits for its code."""
    BROWSER = "gridswap-browser"
    """A random value that ties a form to the browser that it was shown in."""
    FLASH = "gridswap-flash"
    """What the next page says has just been done."""
    SSO = "gridswap-sso"
    """The secret of a single sign-on that is under way, and what it is for."""


@dataclass(frozen=True)
class Cookies:
    https: bool

    def read(self, request: Request, cookie: Cookie) -> str:
        return unquote(request.cookies.get(self._name(cookie), ""))

    def write(self, response: Response, cookie: Cookie, value: str) -> None:
        """Sets a cookie that lasts until the browser closes. An empty value deletes it."""
        response.set_cookie(
            self._name(cookie),
            quote(value, safe=""),
            max_age=None if value else 0,
            secure=self.https,
            httponly=True,
            samesite="lax",
        )

    def _name(self, cookie: Cookie) -> str:
        # With this prefix, a browser lets no other host, not even a sibling, set the cookie.
        return f"__Host-{cookie}" if self.https else cookie.value
