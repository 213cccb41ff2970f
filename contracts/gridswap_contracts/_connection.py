"""The client's HTTP: one host, bounded retries, and idempotency keys."""

import random
import re
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar, cast
from urllib.parse import urlencode

import urllib3
from pydantic_core import to_json, to_jsonable_python
from urllib3.exceptions import ClosedPoolError, ConnectTimeoutError, HTTPError, InvalidHeader

from gridswap_contracts._parsing import parse
from gridswap_contracts.answers import REQUEST_ALREADY_APPLIED, REQUEST_UNDER_WAY
from gridswap_contracts.errors import AlreadyAppliedError, ApiError, ProblemError

T = TypeVar("T")

FIRST_WAIT_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 60
_TEMPORARY = (408, 429, 502, 503, 504)


class Connection:
    def __init__(self, url: str, api_key: str, timeout_seconds: float, retries: int) -> None:
        if not re.fullmatch(r"https?://[^\s/@?#]+(/[^\s?#]*)?", url):
            raise ValueError("url must be like https://host, with no password or query")
        # Checked here, because the HTTP library would quote a bad header in its error.
        if not re.fullmatch(r"[!-~]+", api_key := api_key.strip()):
            raise ValueError("api_key must be printable ASCII, with no spaces, and not empty")
        if retries < 0:
            raise ValueError("retries must be 0 or more")
        self._api_key, self._retries = api_key, retries
        self._prefix = (urllib3.util.parse_url(url).path or "").rstrip("/")
        self._pool = urllib3.connection_from_url(url, timeout=timeout_seconds, retries=False)

    def close(self) -> None:
        self._pool.close()

    def call(
        self,
        method: str,
        path: str,
        answer: type[T],
        query: Mapping[str, object],
        body: object = None,
        key: str | None = None,
    ) -> T:
        if not re.fullmatch(r"/(?!/)[^?#]*", path):
            raise ValueError("path must be like /v1/orders, with its query given separately")
        headers, content = {"Authorization": f"Bearer {self._api_key}"}, None
        if method == "POST":
            headers["Idempotency-Key"] = key = str(uuid.uuid4()) if key is None else key
            if isinstance(body, bytes):
                content, headers["Content-Type"] = body, "application/octet-stream"
            elif body is not None:
                content, headers["Content-Type"] = to_json(body), "application/json"

        target, reached, attempt = self._prefix + path + _query_string(query), False, 0
        while True:
            try:
                return self._attempt(method, target, headers, content, answer)
            except ApiError as error:
                reached = reached or error.maybe_applied
                wait = _wait_seconds(error, attempt) if attempt < self._retries else None
                if wait is None:
                    error.idempotency_key, error.maybe_applied = key, reached and method == "POST"
                    if error.maybe_applied and not isinstance(error, AlreadyAppliedError):
                        error.add_note(f"It may have been applied. Its idempotency key is {key}.")
                    raise
            time.sleep(wait)
            attempt += 1

    def _attempt(
        self, method: str, target: str, headers: dict[str, str], body: bytes | None, answer: type[T]
    ) -> T:
        request = f"{method} {target.partition('?')[0]}"
        try:
            response = self._pool.urlopen(method, target, body, headers, redirect=False)
        except ClosedPoolError:
            raise RuntimeError("the client is closed: read its lists before closing it") from None
        except HTTPError as cause:
            error = ApiError(self._redacted(f"{request} got no answer: {cause}"))
            error.maybe_applied = not isinstance(cause, ConnectTimeoutError)  # or refused
            raise error from None
        if response.status >= 300:
            raise self._problem(request, response)
        try:
            return cast(T, response.data) if answer is bytes else parse(response.data, answer)
        except ValueError as cause:
            error = ApiError(f"{request} got an answer that cannot be read: {cause}")
            error.maybe_applied = True
            raise error from cause

    def _problem(self, request: str, response: urllib3.BaseHTTPResponse) -> ProblemError:
        status, members = response.status, dict[str, Any]()
        with suppress(ValueError):
            text = self._redacted(response.data.decode(errors="replace"))
            members = parse(text.encode(), dict[str, Any])
        otherwise = "redirects are not followed" if status < 400 else "no reason was given"
        detail = str(members.get("detail", otherwise))
        applied = members.get("type") == REQUEST_ALREADY_APPLIED
        kind = AlreadyAppliedError if applied else ProblemError
        error = kind(f"{request} got {status}: {detail}")
        error.status, error.detail, error.members = status, detail, members
        error.maybe_applied = status >= 500 or _awaits_the_first(error)
        with suppress(InvalidHeader, ValueError):
            error.retry_after_seconds = urllib3.Retry().get_retry_after(response)
        return error

    def _redacted(self, text: str) -> str:
        """A proxy on the way may quote the request's headers."""
        return text.replace(self._api_key, "[API key]")


def _awaits_the_first(error: ProblemError) -> bool:
    return error.members.get("type") in (REQUEST_UNDER_WAY, REQUEST_ALREADY_APPLIED)


def _wait_seconds(error: ApiError, attempt: int) -> float | None:
    """Returns how long to wait before the next attempt, or None if there should be none."""
    asked = 0.0
    if isinstance(error, ProblemError):
        if error.status not in _TEMPORARY and not _awaits_the_first(error):
            return None
        asked = error.retry_after_seconds or 0
    elif error.__cause__:  # The same unreadable answer would come again.
        return None
    if asked > LONGEST_WAIT_SECONDS:
        return None
    backoff = min(FIRST_WAIT_SECONDS * 2.0 ** min(attempt, 10), LONGEST_WAIT_SECONDS)
    return max(asked, backoff * random.uniform(0.5, 1))


def _query_string(query: Mapping[str, object]) -> str:
    pairs = [
        (name, str(each).lower() if isinstance(each, bool) else each)
        for name, value in to_jsonable_python(query).items()
        for each in (value if isinstance(value, list) else [value])
        if each is not None
    ]
    return f"?{urlencode(pairs)}" if pairs else ""
