"""Signing up, joining by invitation, and logging in and out."""

from contextlib import suppress
from dataclasses import replace

from fastapi import APIRouter, Response

from gridswap_contracts.accounts import AccountOptions
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.cookies import Cookie
from gridswap_portal.kit.logins import ask_for_mail, ask_for_session, enter
from gridswap_portal.kit.visit import Visit, Visitor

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
async def show_sign_up(visit: Visitor, code: str = "", email: str = "") -> Response:
    """Where it can, it starts by mailing a link, which reveals nothing of who has an account."""
    by_mail = False
    if not code:
        with suppress(ServiceDownError):  # Sending the form will say so.
            by_mail = (await visit.api.get(AccountOptions, "/account-options")).sends_mail
    return await visit.render("sessions/sign_up.html", by_mail=by_mail, code=code, email=email)


@routes.post("/sign-up/link")
async def ask_for_sign_up_link(visit: Visitor) -> Response:
    with visit.form as form:
        await ask_for_mail(visit, "/sign-up-requests")
        return visit.redirect("/sign-up", f"We have mailed {form['email']} what to do next.")
    return await show_sign_up(visit)


@routes.post("/sign-up")
async def sign_up(visit: Visitor) -> Response:
    with visit.form as form:
        name = form["organisation_name"]
        return await _sign_up(visit, organisation_name=name, **form.fields("email_code"))
    return await show_sign_up(visit, visit.form["email_code"])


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
    if visit.user or visit.must_set_up:
        path = "/session-endings" if visit.user else "/login-cancellations"
        with suppress(ServiceDownError):  # This browser forgets the session in any case.
            await visit.api.send(path, {"session": visit.session})
    visit.site.credentials.forget(visit.session)
    visit.site.cookies.write(response, Cookie.SESSION, "")
    return response


async def _sign_up(visit: Visit, **organisation: str) -> Response:
    person = visit.form.fields("name", "email") | {"password": visit.form.exactly("password")}
    started = await ask_for_session(visit, "/sign-ups", person | organisation)
    return enter(visit, started, message="Welcome to Gridswap. Your account is ready.")
