"""The Security page: a user's own credentials, and the operator's rules for everybody's."""

import asyncio

from fastapi import APIRouter, Response

from gridswap.organisation_roles import for_administrators, for_viewers_too
from gridswap_contracts.accounts import (
    AccountLink,
    AccountOptions,
    AccountSecurity,
    RecoveryCodes,
    SecurityPolicy,
    Session,
)
from gridswap_contracts.organisations import Organisation
from gridswap_portal.kit.logins import enter
from gridswap_portal.kit.visit import Member, Operator, Visit

routes = APIRouter()


@routes.get("/security")
async def show_security(visit: Member) -> Response:
    account, options = await asyncio.gather(
        visit.api.get(AccountSecurity, "/account-security"),
        visit.api.get(AccountOptions, "/account-options"),
    )
    return await visit.render("sessions/security.html", account=account, options=options)


@routes.get("/password")
async def lead_to_security(visit: Member) -> Response:
    return visit.redirect("/security")


@routes.post("/password")
@for_viewers_too
async def change_password(visit: Member) -> Response:
    with visit.form as form:
        passwords = {name: form.exactly(name) for name in ("current_password", "new_password")}
        started = await visit.api.post(Session, "/password-changes", passwords)
        done = "Your password is changed, and other devices are logged out."
        return enter(visit, started, "/security", done)
    return await show_security(visit)


@routes.post("/security/verification")
@for_viewers_too
async def ask_for_verification(visit: Member) -> Response:
    with visit.form:
        await visit.api.send("/email-verification-requests")
        return visit.redirect("/security", f"A link is on its way to {visit.member.email}.")
    return await show_security(visit)


@routes.post("/security/second-factor")
@for_viewers_too
async def change_second_factor(visit: Member) -> Response:
    with visit.form as form:
        proof = {"password": form.exactly("password"), "code": form["code"]}
        if form["change"] == "remove":
            started = await visit.api.post(Session, "/second-factor-removals", proof)
            return enter(visit, started, "/security", "Your second factor is removed.")
        renewed = await visit.api.post(RecoveryCodes, "/recovery-codes", proof)
        return await visit.render(
            "sessions/recovery_codes.html", codes=renewed.recovery_codes, onward="/security"
        )
    return await show_security(visit)


@routes.get("/security/market")
@for_administrators
async def show_market_security(visit: Operator) -> Response:
    return await _market_security(visit)


@routes.post("/security/market/rules")
@for_administrators
async def change_rules(visit: Operator) -> Response:
    with visit.form as form:
        rules = {
            "second_factor_roles": form.each("second_factor_roles"),
            "verified_sign_ups": bool(form["verified_sign_ups"]),
        }
        await visit.api.send("/security-policy", rules)
        return visit.redirect("/security/market", "The rules are saved.")
    return await _market_security(visit)


@routes.post("/security/market/organisations")
@for_administrators
async def change_organisations(visit: Operator) -> Response:
    with visit.form as form:
        policy = await visit.api.get(SecurityPolicy, "/security-policy")
        required = {*policy.second_factor_organisations, *form.each("add")} - {*form.each("drop")}
        await visit.api.send("/security-policy", {"second_factor_organisations": sorted(required)})
        return visit.redirect("/security/market", "The rules are saved.")
    return await _market_security(visit)


@routes.post("/security/market/help")
@for_administrators
async def help_user(visit: Operator) -> Response:
    made = None
    with visit.form as form:
        if form["purpose"] == "second_factor":
            await visit.api.send("/second-factor-resets", form.fields("email"))
            done = f"The second factor of {form['email']} is removed, and they are logged out."
            return visit.redirect("/security/market", done)
        made = await visit.api.post(AccountLink, "/account-links", form.fields("email", "purpose"))
    return await _market_security(visit, made)


async def _market_security(visit: Visit, made: AccountLink | None = None) -> Response:
    policy, options, organisations = await asyncio.gather(
        visit.api.get(SecurityPolicy, "/security-policy"),
        visit.api.get(AccountOptions, "/account-options"),
        visit.api.every(Organisation, "/organisations", role="participant"),
    )
    required: dict[str, str] = {}
    others: dict[str, str] = {}
    for each in sorted(organisations, key=lambda each: each.name.casefold()):
        group = required if each.organisation_id in policy.second_factor_organisations else others
        group[each.organisation_id] = each.name
    return await visit.render(
        "sessions/market_security.html",
        policy=policy,
        options=options,
        required=required,
        others=others,
        made=made,
    )
