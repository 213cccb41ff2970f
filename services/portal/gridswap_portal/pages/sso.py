"""Single sign-on: leaving for the provider, and coming back to log in, join or link."""

from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Response

from gridswap.errors import RefusedError
from gridswap.organisation_roles import for_viewers_too
from gridswap_contracts.accounts import SsoAttempt, SsoLink
from gridswap_portal.kit.api import link
from gridswap_portal.kit.cookies import Cookie
from gridswap_portal.kit.logins import ask_for_session, enter
from gridswap_portal.kit.visit import Member, Visit, Visitor

routes = APIRouter()

# A browser drops a cookie of more than 4 kB.
MAX_KEPT_LENGTH = 500


@routes.post("/sso/login")
async def start_login(visit: Visitor) -> Response:
    with visit.form as form:
        await visit.site.limits.count_anonymous(visit.request)
        started = await replace(visit.api, nonce="").post(SsoAttempt, "/sso/attempts")
        return await _leave(visit, started, **form.fields("next", "invitation"))
    return await _stopped(visit, visit.form.fields("next", "invitation"))


@routes.get("/security/sso")
async def show_link(visit: Member) -> Response:
    return await visit.render("sso/link.html", sso=await visit.api.get(SsoLink, "/sso/link"))


@routes.post("/security/sso")
@for_viewers_too
async def start_link(visit: Member) -> Response:
    with visit.form as form:
        body = {"password": form.exactly("password")}
        started = await replace(visit.api, nonce="").post(SsoAttempt, "/sso/link-attempts", body)
        return await _leave(visit, started, linking="true")
    return await show_link(visit)


@routes.post("/security/sso/unlink")
@for_viewers_too
async def unlink(visit: Member) -> Response:
    with visit.form as form:
        await visit.api.send("/sso/link-endings", {"password": form.exactly("password")})
        visit.site.credentials.forget(visit.session)
        response = visit.redirect("/login", "Single sign-on is unlinked. Use your password.")
        visit.site.cookies.write(response, Cookie.SESSION, "")
        return response
    return await show_link(visit)


@routes.get("/sso/callback")
async def come_back(visit: Visitor, state: str = "", code: str = "") -> Response:
    kept = dict(parse_qsl(visit.site.cookies.read(visit.request, Cookie.SSO)))
    with visit.form:
        if "attempt" not in kept:
            raise RefusedError("this browser has no single sign-on under way. Please start again")
        if not (state and code):
            # Anybody can write the error in this address, so its text is never shown.
            raise RefusedError("the provider did not log you in")
        answer = {"attempt": kept["attempt"], "state": state, "code": code}
        response = await _finish(visit, answer, kept)
        visit.site.cookies.write(response, Cookie.SSO, "")
        return response
    return await _stopped(visit, kept)


async def _finish(visit: Visit, answer: dict[str, str], kept: dict[str, str]) -> Response:
    if "linking" in kept:
        await visit.api.send("/sso/links", answer)
        return visit.redirect("/security/sso", "Single sign-on is linked.")
    invitation = kept.get("invitation")
    started = await ask_for_session(visit, "/sso/sessions", answer | {"invitation": invitation})
    welcome = "Welcome to Gridswap. Your account is ready." if invitation else ""
    return enter(visit, started, kept.get("next", "/"), welcome)


async def _leave(visit: Visit, started: SsoAttempt, **purpose: str) -> Response:
    """Returns a page that moves on by itself, as `form-action` bars a redirect to another site."""
    response = await visit.render("sso/leaving.html", url=started.url)
    response.headers["Refresh"] = f"0; url={started.url}"
    kept = {name: value for name, value in purpose.items() if len(value) <= MAX_KEPT_LENGTH}
    visit.site.cookies.write(response, Cookie.SSO, urlencode(kept | {"attempt": started.attempt}))
    return response


async def _stopped(visit: Visit, purpose: dict[str, str]) -> Response:
    if "linking" in purpose:
        back = "/security/sso"
    elif "invitation" in purpose:
        back = link("/join", code=purpose["invitation"])
    else:
        back = link("/login", next=purpose.get("next"))
    return await visit.render("sso/stopped.html", back=back)
