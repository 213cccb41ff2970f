"""Giving a code at login, and setting up an authenticator app."""

import segno
from fastapi import APIRouter, Response
from markupsafe import Markup

from gridswap.tokens import BadTokenError
from gridswap_contracts.accounts import AddedSecondFactor, SecondFactorSetup
from gridswap_portal.kit.api import ApiRefusedError
from gridswap_portal.kit.cookies import Cookie
from gridswap_portal.kit.logins import ask_for_session, enter
from gridswap_portal.kit.navigation import own_page
from gridswap_portal.kit.visit import Visit, Visitor

routes = APIRouter()


@routes.get("/login/code")
async def show_code_form(visit: Visitor, next: str = "/") -> Response:
    if not visit.site.cookies.read(visit.request, Cookie.UNFINISHED_LOGIN):
        return visit.redirect(own_page(next, otherwise="/") if visit.user else "/login")
    return await visit.render("sessions/code.html")


@routes.post("/login/code")
async def give_code(visit: Visitor, next: str = "/") -> Response:
    with visit.form as form:
        waiting = visit.site.cookies.read(visit.request, Cookie.UNFINISHED_LOGIN)
        body = {"session": waiting, "code": form["code"]}
        return enter(visit, await ask_for_session(visit, "/login-codes", body), next)
    return await show_code_form(visit, next)


@routes.get("/second-factor")
async def show_start(visit: Visitor) -> Response:
    _check_session(visit)
    return await visit.render("sessions/second_factor.html", asks_password=False)


@routes.post("/second-factor")
async def start(visit: Visitor, next: str = "/security") -> Response:
    _check_session(visit)
    password = visit.form.exactly("password") or None
    with visit.form:
        try:
            return await _show_secret(visit, next, password)
        except ApiRefusedError as refusal:
            if refusal.status_code != 403:  # which says that the login is not recent enough
                raise
    asks_password = bool(password) or visit.form.status == 200
    return await visit.render("sessions/second_factor.html", asks_password=asks_password)


@routes.post("/second-factor/confirmation")
async def confirm(visit: Visitor, next: str = "/security") -> Response:
    _check_session(visit)
    with visit.form as form:
        body = {"session": visit.session, "code": form["code"]}
        added = await visit.api.post(AddedSecondFactor, "/second-factors", body)
        # The codes are shown in this answer, so its forms must already suit the new session.
        visit.site.credentials.forget(visit.session)
        visit.session = added.session.session
        await visit.identify()
        response = await visit.render(
            "sessions/recovery_codes.html",
            codes=added.recovery_codes,
            onward=own_page(next, otherwise="/"),
        )
        visit.site.cookies.write(response, Cookie.SESSION, visit.session)
        return response
    return await _show_secret(visit, next)


def _check_session(visit: Visit) -> None:
    if visit.user is None and not visit.must_set_up:
        raise BadTokenError("log in first")


async def _show_secret(visit: Visit, next: str, password: str | None = None) -> Response:
    body = {"session": visit.session, "password": password}
    setup = await visit.api.post(SecondFactorSetup, "/second-factor-setups", body)
    picture = segno.make(setup.uri, micro=False).svg_inline(scale=4, light="#fff")
    return await visit.render(
        "sessions/scan.html",
        secret=setup.secret,
        qr_code=Markup(picture),
        next=next,
    )
