"""Walks every route as a viewer, a trader and an administrator of each kind of organisation."""

import asyncio
import re

import pytest

from gridswap_contracts.topics import WITH_ROUTES
from tests.integration.api.test_every_route import ROLES, operations, roles_of

WEAKEST_FIRST = ["viewer", "trader", "administrator"]
# Said again here, because the document would follow a route that was opened by mistake.
# Every POST must be in one of the three. A GET is for viewers, unless it is an administrator's.
VIEWERS = {
    *("log_out", "change_password", "mark_notifications_read", "preview_reading_file"),
    *("ask_for_email_verification", "verify_email"),
    *("replace_recovery_codes", "remove_second_factor"),
    *("start_sso_link", "link_sso", "unlink_sso"),
}
TRADERS = {
    *(
        "submit_orders",
        "upload_orders",
        "withdraw_order",
        "withdraw_contracts_orders",
        "withdraw_assets_orders",
    ),
    *("set_standing_order", "amend_standing_order", "pause_standing_order"),
    *("resume_standing_order", "end_standing_order"),
    *("set_standing_orders", "change_standing_orders"),
    *("submit_offers", "upload_offers", "withdraw_offer"),
    *("request_reserve_products", "submit_baskets", "upload_baskets", "withdraw_baskets"),
    *("register_asset", "amend_asset", "upload_assets", "send_test_dispatch", "raise_dispute"),
    *("declare_unavailability", "upload_unavailability", "withdraw_unavailability"),
    *("declare_baselines", "upload_baseline_file", "set_standing_baselines"),
    *("end_standing_baseline", "upload_readings", "upload_reading_file", "forget_meter_layout"),
    "send_ping",
    # The DNO's.
    *("send_merit_order", "send_look_ahead", "send_observation", "send_engagements"),
    *("send_sensitivities", "upload_sensitivities", "decide_asset", "decide_assets"),
    # The operator's.
    *("start_matching", "choose_matching_rule", "resolve_dispute", "move_clock", "start_trial"),
    *("instruct_seller", "release_seller", "switch_automatic_dispatch"),
    *("lift_failure", "lift_suspension"),
    *("close_reserve_gate", "retry_reserve_clearing", "qualify_reserve_unit"),
    *("submit_buy_orders", "upload_buy_orders", "withdraw_buy_orders"),
    *(f"replay_message_of_{service}" for service in WITH_ROUTES),
}
ADMINISTRATORS = {
    *("invite", "list_invitations", "revoke_invitation", "change_role", "remove_user"),
    *("create_api_key", "list_api_keys", "revoke_api_key"),
    *("get_security_policy", "change_security_policy", "make_account_link", "reset_second_factor"),
    *("apply_to_join", "decide_organisation"),
    *("set_up_webhook", "rotate_webhook_secret", "remove_webhooks"),
    *("set_up_organisation_webhook", "rotate_organisation_webhook_secret"),
    *("remove_organisation_webhook", "remove_event_webhook"),
    *("set_up_event_webhook", "rotate_event_webhook_secret"),
}
NEEDED = {
    name: role
    for role, names in zip(WEAKEST_FIRST, (VIEWERS, TRADERS, ADMINISTRATORS), strict=True)
    for name in names
}


async def test_every_route_is_classified_as_its_document_says(callers):
    guarded = [each for each in await operations(callers) if roles_of(each[2])]
    documented = {each["operationId"]: each["x-organisation-role"] for _, _, each in guarded}
    reads = {each["operationId"]: "viewer" for method, _, each in guarded if method == "GET"}
    assert documented == reads | NEEDED


async def new_colleague(callers, role, organisation_role):
    email = f"{role}-{organisation_role}@example.org"
    organisation_id = (await callers[role].ok("/v1/me"))["organisation_id"]
    wanted = {"organisation_id": organisation_id, "organisation_role": organisation_role}
    invited = await callers["operator"].ok("/v1/invitations", wanted | {"email": email})
    return await callers["nobody"].sign_up(email=email, invitation=invited["code"])


@pytest.mark.parametrize("role", sorted(ROLES))
async def test_each_route_refuses_just_those_whose_role_is_too_low(callers, role):
    routes = [each for each in await operations(callers) if role in roles_of(each[2])]

    async def refused_to(organisation_role):
        caller, refused = await new_colleague(callers, role, organisation_role), set()
        for method, path, operation in routes:
            # No route takes this body and nothing has this id, so those let in change nothing.
            body = [] if method == "POST" else None
            status, text = await caller.send(method, re.sub(r"\{\w+\}", "999999", path), body)
            assert status != 401, (path, text)
            assert status < 500, (path, text)
            if status == 403 and f"in your organisation, not {organisation_role}" in text:
                refused.add(operation["operationId"])
        return refused

    offered = {operation["operationId"] for _, _, operation in routes}
    assert await asyncio.gather(*map(refused_to, WEAKEST_FIRST)) == [
        offered & (TRADERS | ADMINISTRATORS),
        offered & ADMINISTRATORS,
        set(),
    ]
