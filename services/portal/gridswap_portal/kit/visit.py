"""One request for a page: who is asking, what they sent, and the ways to answer.

A route takes one of the annotated types at the end. Each checks the roles, in the market and within
the organisation, and on a POST the form's CSRF token, so that no route can forget to.
"""

import hmac
import secrets
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Annotated, Any, TypeVar
from urllib.parse import urlsplit

from fastapi import Depends, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from gridswap.errors import NotAllowedError
from gridswap.market.calendar import delivery_day
from gridswap.market.rulebook import Rulebook
from gridswap.organisation_roles import check_covers, covers, role_needed
from gridswap.tokens import BadTokenError
from gridswap.web.paging import MAX_BIGINT
from gridswap_contracts.accounts import Identity
from gridswap_contracts.curtailment_market import MarketDay
from gridswap_contracts.vocabulary import CallerRole, Design, OrganisationRole
from gridswap_portal.front_door.credentials import Credentials
from gridswap_portal.front_door.rate_limits import RateLimits
from gridswap_portal.front_door.services import ServiceDownError, Services
from gridswap_portal.kit.api import ROWS_PER_LONG_PAGE, Api, link
from gridswap_portal.kit.cookies import Cookie, Cookies
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.lists import Slice
from gridswap_portal.kit.navigation import menu_for
from gridswap_portal.kit.page_roles import PageRoles
from gridswap_portal.kit.templating import templates

T = TypeVar("T")

# What the layout shows on every page must not hold a page up for long.
LAYOUT_SECONDS = 2
MAX_UNREAD_SHOWN = 99
MAX_FLASH_LENGTH = 300


@dataclass(frozen=True)
class Site:
    services: Services
    credentials: Credentials
    limits: RateLimits
    cookies: Cookies
    simulated: bool
    rulebook: Rulebook
    """From the market file, so that pages know it before a login and while the auction is down."""
    sso_name: str | None = None
    """What people call the single sign-on provider, if there is one."""

    @property
    def design(self) -> Design:
        return self.rulebook.design

    @property
    def safeguards(self) -> bool:
        return self.rulebook.safeguards

    @property
    def price_ranked(self) -> bool:
        return self.design is Design.PRICE_RANKED


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site
        self.api = Api(self.site.services, long_pages=request.query_params.get("rows") == "more")
        self.form = Form()
        self.user: Identity | None = None
        self.session = self.site.cookies.read(request, Cookie.SESSION)
        self.must_set_up = False
        """Whether the session is good for nothing but setting up a second factor."""
        self.now = datetime.now(UTC)
        """By the market's clock, which may be simulated."""
        self.clock_is_known = not self.site.simulated
        self.locked_forms = 0
        """How many of the page's forms the user's role cannot send."""
        self._unread = ""
        self._browser = self.site.cookies.read(request, Cookie.BROWSER) or secrets.token_urlsafe()

    @property
    def member(self) -> Identity:
        """Returns the user, on a page that cannot be reached without one."""
        assert self.user is not None
        return self.user

    @property
    def today(self) -> date:
        return delivery_day(self.now)

    def may_declare_baseline(self, period_start: datetime) -> bool:
        return self.now < self.site.rulebook.baseline_frozen_at(period_start)

    def may(self, method: str, address: str) -> bool:
        """Returns whether the user's role within their organisation allows a request."""
        if self.user is None or self.user.organisation_role is OrganisationRole.ADMINISTRATOR:
            return True
        pages: PageRoles = self.request.app.state.page_roles
        needed = pages.needed(method, urlsplit(address).path or self.request.url.path)
        return covers(self.user.organisation_role, needed)

    def locks(self, action: str) -> bool:
        """Returns whether to disable a form, and counts it so that the layout can say why."""
        locked = not self.may("POST", action)
        self.locked_forms += locked
        return locked

    @property
    def csrf_token(self) -> str:
        return hmac.digest(self._browser.encode(), self.session.encode(), "sha256").hex()

    async def render(self, template: str, /, **context: Any) -> Response:
        site, cookies, path = self.site, self.site.cookies, self.request.url.path
        flash = cookies.read(self.request, Cookie.FLASH)
        html = templates.get_template(template).render(
            visit=self,
            user=self.user,
            menu=menu_for(self.user.role, site.design, path, site.simulated) if self.user else [],
            price_ranked=site.price_ranked,
            unread=self._unread,
            flash=flash,
            # After an outage nobody knows what was applied, so the next try must count as the same.
            nonce=self.form["nonce"] if self.form.outage else secrets.token_urlsafe(),
            **context,
        )
        response = HTMLResponse(html, self.form.status, {"Cache-Control": "no-store"})
        cookies.write(response, Cookie.BROWSER, self._browser)
        if flash:
            cookies.write(response, Cookie.FLASH, "")
        return response

    def redirect(self, path: str, message: str = "", /, **query: object) -> Response:
        """Redirects after a POST. The next page shows the message once."""
        response = RedirectResponse(link(path, **query), 303, {"Cache-Control": "no-store"})
        if message:
            self.site.cookies.write(response, Cookie.FLASH, message[:MAX_FLASH_LENGTH])
        return response

    def here(self, **changes: object) -> str:
        """Returns this page's address, with other values in its query."""
        return link(self.request.url.path, **dict(self.request.query_params) | changes)

    def slice(self, whole: Sequence[T], after: int, size: int) -> Slice[T]:
        """Returns a page of `size` rows, or a long one if the visitor asked for that."""
        return Slice.of(whole, after, ROWS_PER_LONG_PAGE if self.api.long_pages else size)

    def position(self, parameter: str) -> int:
        """Returns where a list that a template pages begins. Anything but a number gives 0."""
        typed = self.request.query_params.get(parameter, "")
        return int(typed) if typed.isdecimal() and len(typed) < 10 else 0

    async def identify(self) -> None:
        if not self.session:
            return
        try:
            grant = await self.site.credentials.exchange(self.request, self.session)
        except (BadTokenError, NotAllowedError) as refusal:
            self.must_set_up = isinstance(refusal, NotAllowedError)
        else:
            self.user, self.api = grant.caller, replace(self.api, token=grant.token)
            count = grant.unread_notifications or 0
            self._unread = f"{MAX_UNREAD_SHOWN}+" if count > MAX_UNREAD_SHOWN else str(count or "")
        if self.user and self.site.simulated:
            with suppress(ServiceDownError):
                brisk_api = replace(self.api, within_seconds=LAYOUT_SECONDS)
                self.now = (await brisk_api.get(MarketDay, "/market")).now
                self.clock_is_known = True

    async def take_form(self) -> None:
        form = await Form.read(self.request, logged_in=self.user is not None)
        elsewhere = self.request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if elsewhere or not hmac.compare_digest(form["csrf"].encode(), self.csrf_token.encode()):
            raise NotAllowedError(
                "this form is out of date, or came from another site, so nothing was changed. "
                "Go back, reload the page and try again, with cookies allowed"
            )
        self.form, self.api = form, replace(self.api, nonce=form["nonce"])


def _visit_by(*roles: CallerRole) -> Callable[[Request], AsyncIterator[Visit]]:
    """Returns a dependency that admits these roles, or anybody if none are given."""

    async def admit(request: Request) -> AsyncIterator[Visit]:
        visit = request.state.visit = Visit(request)
        await visit.identify()
        if (roles and visit.user is None) or (visit.must_set_up and request.url.path == "/"):
            raise BadTokenError("log in first")
        if roles and visit.user and visit.user.role not in roles:
            raise NotAllowedError("this page is for another role in the market")
        if roles and visit.user:
            needed = role_needed(request.method, request.scope["endpoint"])
            check_covers(visit.user.organisation_role, needed)
        try:
            if request.method == "POST":
                await visit.take_form()
            yield visit
        finally:
            await request.close()

    return admit


Visitor = Annotated[Visit, Depends(_visit_by())]
Member = Annotated[Visit, Depends(_visit_by(*CallerRole))]
Participant = Annotated[Visit, Depends(_visit_by(CallerRole.PARTICIPANT))]
Operator = Annotated[Visit, Depends(_visit_by(CallerRole.OPERATOR))]
Trader = Annotated[Visit, Depends(_visit_by(CallerRole.PARTICIPANT, CallerRole.OPERATOR))]
Dno = Annotated[Visit, Depends(_visit_by(CallerRole.DNO))]
DnoOrOperator = Annotated[Visit, Depends(_visit_by(CallerRole.DNO, CallerRole.OPERATOR))]

After = Annotated[int, Query(ge=0, le=MAX_BIGINT)]
"""Where a page of a list begins."""
