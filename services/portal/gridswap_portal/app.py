"""Puts the API's front door and the pages on one address."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from gridswap.runtime import traces
from gridswap.web.guard import RequestGuard
from gridswap.web.tracing import TracedRequests
from gridswap_contracts.topics import PORTAL, SIMULATOR
from gridswap_portal import pages
from gridswap_portal.front_door.credentials import Credentials
from gridswap_portal.front_door.forwarding import FrontDoor
from gridswap_portal.front_door.rate_limits import RateLimits
from gridswap_portal.front_door.services import Services, open_services
from gridswap_portal.kit import failures
from gridswap_portal.kit.cookies import Cookies
from gridswap_portal.kit.forms import MAX_FORM_BYTES
from gridswap_portal.kit.page_roles import PageRoles
from gridswap_portal.kit.visit import Site
from gridswap_portal.security_headers import SecurityHeaders
from gridswap_portal.settings import Settings


@asynccontextmanager
async def open_portal(settings: Settings) -> AsyncIterator[ASGIApp]:
    https = settings.public_url.lower().startswith("https:")
    async with traces.tracing(PORTAL), open_services(settings) as services:
        limits = RateLimits(settings)
        credentials = Credentials(services, limits)
        simulated = _simulated(settings, services)
        sso_name = settings.oidc_name if settings.oidc_issuer else None
        site = Site(
            services, credentials, limits, Cookies(https), simulated, settings.rulebook, sso_name
        )
        front_door = RequestGuard(FrontDoor(services, credentials, limits), PORTAL)
        web_site = RequestGuard(_web_site(site), PORTAL, MAX_FORM_BYTES)

        async def portal(scope: Scope, receive: Receive, send: Send) -> None:
            app = front_door if FrontDoor.serves(scope["path"]) else web_site
            await app(scope, receive, send)

        secured = SecurityHeaders(portal, https)
        yield TracedRequests(secured, PORTAL) if traces.switched_on() else secured


def _simulated(settings: Settings, services: Services) -> bool:
    return settings.clock == "simulated" or services.has(SIMULATOR)


def _web_site(site: Site) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.site = site
    app.mount("/static", StaticFiles(packages=[(__package__, "static")]))
    # As they are, because `include_router` would analyse every route again for each app.
    app.router.routes += [route for area in pages.areas_of(site.design) for route in area.routes]
    app.state.page_roles = PageRoles(app.routes)
    for kind in failures.KINDS:
        app.add_exception_handler(kind, failures.as_page)
    app.add_middleware(failures.FaultsAsPages)
    return app
