"""Signing up, joining by invitation, logging in and out, and changing a password."""

from contextlib import suppress
from dataclasses import replace

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_viewers_too
from gridswap_contracts.accounts import Session
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.cookies import Cookie
from gridswap_portal.kit.logins import ask_for_session, enter
from gridswap_portal.kit.visit import Member, Visit, Visitor

routes = APIRouter()


@routes.get("/login")
async def show_login(visit: Visitor) -> Response:
    return await visit.render("sessions/login.html")


@routes.post("/login")
async def log_in(visit: Visitor, next: str = "/") -> Response:
    with visit.form as form:
        # With no key: a second click should get a session too, not hear that the first one did.
        visit.api = replace(visit.api, nonce="")
        body = {"email": form["email"], "password": form.exactly("password")}
        return enter(visit, await ask_for_session(visit, "/sessions", body), next)
    return await show_login(visit)


@routes.get("/sign-up")
async def show_sign_up(visit: Visitor) -> Response:
    return await visit.render("sessions/sign_up.html")


@routes.post("/sign-up")
async def sign_up(visit: Visitor) -> Response:
    with visit.form as form:
        return await _sign_up(visit, organisation_name=form["organisation_name"])
    return await show_sign_up(visit)


@routes.get("/join")
async def show_invitation(visit: Visitor, code: str = "") -> Response:
    return await visit.render("sessions/join.html", code=code)


@routes.post("/join")
async def join(visit: Visitor) -> Response:
    with visit.form as form:
        return await _sign_up(visit, invitation=form["invitation"])
    return await show_invitation(visit, visit.form["invitation"])


@routes.post("/logout")
async def log_out(visit: Visitor) -> Response:
    response = visit.redirect("/login", "You have logged out.")
    if visit.user:
        with suppress(ServiceDownError):  # This browser forgets the session in any case.
            await visit.api.send("/session-endings", {"session": visit.session})
    visit.site.credentials.forget(visit.session)
    visit.site.cookies.write(response, Cookie.SESSION, "")
    return response


@routes.get("/password")
async def show_password(visit: Member) -> Response:
    return await visit.render("sessions/password.html")


@routes.post("/password")
@for_viewers_too
async def change_password(visit: Member) -> Response:
    with visit.form as form:
        passwords = {name: form.exactly(name) for name in ("current_password", "new_password")}
        started = await visit.api.post(Session, "/password-changes", passwords)
        visit.site.credentials.forget(visit.session)
        response = visit.redirect(
            "/", "Your password is changed, and other devices are logged out."
        )
        visit.site.cookies.write(response, Cookie.SESSION, started.session)
        return response
    return await show_password(visit)


async def _sign_up(visit: Visit, **organisation: str) -> Response:
    person = visit.form.fields("name", "email") | {"password": visit.form.exactly("password")}
    started = await ask_for_session(visit, "/sign-ups", person | organisation)
    return enter(visit, started, message="Welcome to Gridswap. Your account is ready.")
