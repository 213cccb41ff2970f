"""What every way in shares: asking the registry for a session, and giving it to the browser."""

from fastapi import Response

from gridswap_contracts.accounts import Session
from gridswap_portal.kit.api import ApiRefusedError
from gridswap_portal.kit.cookies import Cookie
from gridswap_portal.kit.navigation import own_page
from gridswap_portal.kit.visit import Visit


async def ask_for_session(visit: Visit, path: str, body: object) -> Session:
    """Posts a credential, within the limits that the API puts on one address."""
    limits = visit.site.limits
    await limits.count_anonymous(visit.request)
    await limits.check_failures(visit.request)
    try:
        return await visit.api.post(Session, path, body)
    except ApiRefusedError as refusal:
        if refusal.status_code == 401:
            await limits.count_failure(visit.request)
        raise


async def ask_for_mail(visit: Visit, path: str) -> None:
    await visit.site.limits.count_anonymous(visit.request)
    await visit.api.send(path, {"email": visit.form["email"]})


def enter(visit: Visit, started: Session, next: str = "/", message: str = "") -> Response:
    """Sets the session's cookie, and leads to `next`, by way of the second factor if need be."""
    onward = own_page(next, otherwise="/")
    if started.needs == "code":
        response = visit.redirect("/login/code", message, next=onward)
    elif started.needs == "second_factor":
        response = visit.redirect("/second-factor", message, next=onward)
    else:
        response = visit.redirect(onward, message)
    visit.site.credentials.forget(visit.session)
    cookies, waits = visit.site.cookies, started.needs == "code"
    cookies.write(response, Cookie.SESSION, "" if waits else started.session)
    if waits or cookies.read(visit.request, Cookie.UNFINISHED_LOGIN):
        cookies.write(response, Cookie.UNFINISHED_LOGIN, started.session if waits else "")
    return response
