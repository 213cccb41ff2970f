"""One-time links: asking for one, resetting a password, and verifying an email.

Opening a link only shows a form, so a mail scanner that follows it does not use it up.
"""

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_viewers_too
from gridswap_contracts.accounts import AccountOptions
from gridswap_portal.kit.logins import ask_for_mail, ask_for_session, enter
from gridswap_portal.kit.visit import Member, Visitor

routes = APIRouter()


@routes.get("/forgotten-password")
async def show_forgotten_password(visit: Visitor) -> Response:
    options = await visit.api.get(AccountOptions, "/account-options")
    return await visit.render("sessions/forgotten_password.html", options=options)


@routes.post("/forgotten-password")
async def ask_for_reset(visit: Visitor) -> Response:
    with visit.form:
        await ask_for_mail(visit, "/password-reset-requests")
        sent = "If that address has an account, a link is on its way. It works once, for an hour."
        return visit.redirect("/login", sent)
    return await show_forgotten_password(visit)


@routes.get("/reset-password")
async def show_reset(visit: Visitor, code: str = "") -> Response:
    return await visit.render("sessions/reset_password.html", code=code)


@routes.post("/reset-password")
async def reset_password(visit: Visitor) -> Response:
    with visit.form as form:
        body = {"code": form["code"], "new_password": form.exactly("new_password")}
        done = (
            "Your password is changed, and other devices are logged out. If somebody else was "
            "in your account, have your organisation's API keys and colleagues checked."
        )
        return enter(visit, await ask_for_session(visit, "/password-resets", body), message=done)
    return await show_reset(visit, visit.form["code"])


@routes.get("/verify-email")
async def show_verification(visit: Member, code: str = "") -> Response:
    return await visit.render("sessions/verify_email.html", code=code)


@routes.post("/verify-email")
@for_viewers_too
async def verify_email(visit: Member) -> Response:
    with visit.form as form:
        await visit.api.send("/email-verifications", {"code": form["code"]})
        return visit.redirect("/security", "Your email address is verified.")
    return await show_verification(visit, visit.form["code"])
