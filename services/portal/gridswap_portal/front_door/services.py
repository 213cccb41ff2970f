"""HTTP calls to the services. One that is down or slow holds up only its own callers."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from string import punctuation
from urllib.parse import quote

import aiohttp
import structlog
from starlette.exceptions import HTTPException
from starlette.responses import Response
from yarl import URL

from gridswap.errors import RefusedError
from gridswap.runtime import traces
from gridswap.web.guard import CORRELATION_ID
from gridswap_contracts.topics import SIMULATOR, WITH_ROUTES
from gridswap_portal.settings import Settings

CONNECT_SECONDS = 5
# A move of the clock is answered only when every service has caught up.
SIMULATOR_SECONDS = 120
CONNECTIONS_PER_SERVICE = 100
# Less than the 5 s after which a service hangs up, so that no request meets a closing connection.
KEEP_ALIVE_SECONDS = 3
_PASSED_BACK = (
    "Allow",
    "Cache-Control",
    "Content-Disposition",
    "Content-Type",
    "Idempotent-Replay",
    "Retry-After",
    "WWW-Authenticate",
)

log = structlog.get_logger()


class ServiceDownError(HTTPException):
    def __init__(self, service: str, symptom: str = "cannot be reached") -> None:
        super().__init__(503, f"the {service} service {symptom}", {"Retry-After": "5"})
        self.service = service


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def passed_back(self) -> Response:
        return Response(self.body, self.status, self.headers)


class Services:
    def __init__(self, urls: Mapping[str, str], http: aiohttp.ClientSession, seconds: float):
        self._urls, self._http, self._seconds = urls, http, seconds

    def has(self, service: str) -> bool:
        return service in self._urls

    async def call(
        self,
        service: str,
        method: str,
        path: str,
        *,
        query: bytes = b"",
        headers: Mapping[str, str],
        body: bytes | None = None,
        within_seconds: float | None = None,
    ) -> Answer:
        if not self.has(service):
            raise HTTPException(404, f"this deployment has no {service}")
        # Marked as encoded, or `..` in a path would be resolved into another route.
        url = URL(f"{self._urls[service]}{quote(path)}?{quote(query, punctuation)}", encoded=True)
        patience = SIMULATOR_SECONDS if service == SIMULATOR else self._seconds
        seconds = min(within_seconds or patience, patience)
        correlation_id = structlog.contextvars.get_contextvars()["correlation_id"]
        headers = {**headers, CORRELATION_ID: correlation_id}
        if parent := traces.traceparent():
            headers[traces.TRACEPARENT] = parent
        try:
            async with self._http.request(
                method,
                url,
                data=body or None,
                headers=headers,
                allow_redirects=False,
                timeout=aiohttp.ClientTimeout(seconds, sock_connect=CONNECT_SECONDS),
            ) as answer:
                kept = {
                    name: answer.headers[name] for name in _PASSED_BACK if name in answer.headers
                }
                return Answer(answer.status, kept, await answer.read())
        except TimeoutError:
            log.warning("service is slow", called=service, seconds=seconds)
            raise ServiceDownError(service, "did not answer in time") from None
        except aiohttp.ClientError as error:
            log.warning("service is down", called=service, cause=type(error).__name__)
            raise ServiceDownError(service) from None


@asynccontextmanager
async def open_services(settings: Settings) -> AsyncIterator[Services]:
    urls = _service_urls(settings.service_urls)
    connections = aiohttp.TCPConnector(
        limit=0, limit_per_host=CONNECTIONS_PER_SERVICE, keepalive_timeout=KEEP_ALIVE_SECONDS
    )
    async with aiohttp.ClientSession(
        connector=connections,
        cookie_jar=aiohttp.DummyCookieJar(),
        skip_auto_headers=["Content-Type"],
    ) as http:
        yield Services(urls, http, settings.service_timeout_seconds)


def _service_urls(setting: str) -> dict[str, str]:
    urls = {}
    for entry in filter(None, map(str.strip, setting.split(","))):
        service, _, url = entry.partition("=")
        if service not in WITH_ROUTES or not url.startswith(("http://", "https://")):
            raise RefusedError(
                f"GRIDSWAP_SERVICE_URLS: {entry!r} is not a service and its address, "
                "such as auction=http://auction:8000"
            )
        urls[service] = url.rstrip("/")
    if missing := [name for name in WITH_ROUTES if name not in (*urls, SIMULATOR)]:
        raise RefusedError(f"GRIDSWAP_SERVICE_URLS has no address for {', '.join(missing)}")
    return urls
