"""Walks every route of the OpenAPI document as nobody, in the wrong role, and as a stranger."""

import re
from collections import defaultdict
from importlib.resources import files

from gridswap_tools.generated.api_document import api_document
from tests.harness.waiting import until
from tests.integration.registry.client import turbine

ROLES = {"participant", "operator", "dno"}
YESTERDAY, TOMORROW = "2026-06-14", "2026-06-16"
RESERVE_WINDOW = {"start": f"{TOMORROW}T12:00:00Z", "end": f"{TOMORROW}T12:30:00Z"}
OUTAGE = {"start": "2026-06-20T12:00:00Z", "end": "2026-06-20T14:00:00Z"}


async def operations(callers):
    document = await callers["nobody"].ok("/openapi.json")
    return [
        (method.upper(), path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]


def roles_of(operation):
    return {
        role for way in operation.get("security", ()) for roles in way.values() for role in roles
    }


async def knock(caller, method, path):
    body = {} if method == "POST" else None
    return (await caller.send(method, re.sub(r"\{\w+\}", "1", path), body))[0]


def test_the_openapi_document_is_current():
    packaged = files("gridswap_contracts") / "openapi.json"
    assert packaged.read_text(encoding="utf-8") == api_document(), "run `make generated`"


async def test_nobody_gets_401_but_on_the_ways_in(callers):
    answers = {
        (method, path): await knock(callers["nobody"], method, path)
        for method, path, _ in await operations(callers)
    }
    assert len(answers) > 80
    assert {route: status for route, status in answers.items() if status != 401} == {
        ("POST", "/v1/sign-ups"): 422,
        ("POST", "/v1/sessions"): 422,
        ("POST", "/v1/tokens"): 422,
        ("GET", "/v1/account-options"): 200,
        ("POST", "/v1/sign-up-requests"): 422,
        ("POST", "/v1/password-reset-requests"): 422,
        ("POST", "/v1/password-resets"): 422,
        ("POST", "/v1/login-codes"): 422,
        ("POST", "/v1/login-cancellations"): 422,
        ("POST", "/v1/second-factor-setups"): 422,
        ("POST", "/v1/second-factors"): 422,
        ("POST", "/v1/sso/attempts"): 409,
        ("POST", "/v1/sso/sessions"): 422,
    }


async def test_the_wrong_role_gets_403(callers):
    refused = defaultdict(set)
    for method, path, operation in await operations(callers):
        for role in ROLES - (roles_of(operation) or ROLES):
            assert await knock(callers[role], method, path) == 403, (role, method, path)
            refused[role].add(operation["operationId"])

    # Said again here, because the document would follow a route that was opened by mistake.
    assert refused["participant"] >= {
        *("start_matching", "choose_matching_rule", "instruct_seller", "release_seller"),
        *("switch_automatic_dispatch", "show_dispatch_board", "resolve_dispute", "list_ledger"),
        *("list_baseline_warnings", "send_observation", "list_traded_lists"),
        *("qualify_reserve_unit", "submit_buy_orders", "list_buy_orders", "close_reserve_gate"),
        *("retry_reserve_clearing", "download_reserve_results"),
        *("send_sensitivities", "upload_sensitivities", "list_issued_rankings"),
        *("list_constraint_costs", "export_constraint_costs"),
        *("list_constraint_statuses", "show_constraint_relief"),
    }
    assert refused["dno"] >= {"list_orders", "list_trades", "list_statements", "submit_orders"}
    assert refused["dno"] >= {"list_offers", "submit_offers", "upload_offers", "withdraw_offer"}
    assert refused["operator"] >= {"send_merit_order", "raise_dispute"}
    assert refused["operator"] >= {"send_sensitivities", "upload_sensitivities"}


async def belongings(owner, receiver):
    """Gives a seller one of everything, and returns the names by which each could be asked for."""
    chance = await owner.first("/v1/opportunities", day=TOMORROW)
    order = {key: chance[key] for key in ("contract_id", "constraint_id", "period_start", "side")}
    order |= {"order_id": "sealed-order", "activity": chance["activities"][0], "all_in_price": 7}
    order["volume_mw"] = chance["largest_volume_mw"]
    [placed] = (await owner.ok("/v1/orders", {"orders": [order]}))["results"]
    assert placed["status"] == "open", placed["explanation"]
    standing = await owner.ok("/v1/standing-orders", standing_order_like(order))
    await owner.ok("/v1/webhooks", {"resource_id": chance["resource_id"], "url": receiver.url})
    await owner.ok("/v1/organisation-webhooks", {"url": receiver.url})
    await owner.ok("/v1/event-webhooks", {"url": receiver.url, "kinds": ["cancellations"]})
    await owner.ok("/v1/api-keys", {"name": "sealed-key"})
    profile = {"resource_id": chance["resource_id"], "spans": [{"mw": 0, "days": ["thu"]}]}
    await owner.ok("/v1/standing-baselines", {"profiles": [profile]})
    await owner.ok("/v1/invitations", {"email": "sealed@example.org"})
    span = {"resource_id": chance["resource_id"], **OUTAGE}
    [declared] = (await owner.ok("/v1/unavailability", {"spans": [span]}))["spans"]
    reading = {"start": f"{YESTERDAY}T02:00Z", "end": f"{YESTERDAY}T02:30Z", "sealed": 0}
    query = {"resource": chance["resource_id"], "column": "sealed", "unit": "MW"}
    status, text = await owner.send(
        "POST", "/v1/reading-files", csv_of(reading), query | {"remember": "true"}
    )
    assert status == 200, text
    return order, {
        "standing_order_id": standing["standing_order_id"],
        "layout_id": (await owner.first("/v1/meter-layouts"))["layout_id"],
        "unavailability_id": declared["unavailability_id"],
        "resource_id": chance["resource_id"],
        "organisation_id": (await owner.ok("/v1/me"))["organisation_id"],
        "trade_id": (await owner.first("/v1/disputes"))["trade_id"],
        "asset_id": (await owner.first("/v1/assets"))["asset_id"],
        "user_id": (await owner.first("/v1/users"))["user_id"],
        "key_id": (await owner.first("/v1/api-keys"))["key_id"],
        "invitation_id": (await owner.first("/v1/invitations"))["invitation_id"],
        "notification_id": (await owner.first("/v1/notifications"))["notification_id"],
    }


def standing_order_like(order):
    return {key: order[key] for key in ("contract_id", "side", "all_in_price")} | {
        "availability_price": 0
    }


def basket_of(unit):
    order = {"order_id": "sealed-parent", "type": "PARENT", "price": 3, "mw": {"PQR": 1}}
    terms = {"basket_id": "sealed-basket", "unit": unit, "service": "Quick Reserve"}
    return terms | RESERVE_WINDOW | {"orders": [order]}


async def win_a_reserve_contract(owner, operator, unit):
    capacity = {"unit": unit, "mw": {"PQR": 1}}
    wanted = {"order_id": "b", "service": "Quick Reserve", "product": "PQR", "mw": 1, "price": 9}
    await owner.ok("/v1/reserve/unit-requests", capacity)
    await operator.ok("/v1/reserve/unit-decisions", capacity)
    await owner.ok("/v1/reserve/baskets", {"baskets": [basket_of(unit)]})
    await operator.ok("/v1/reserve/buy-orders", {"buy_orders": [wanted | RESERVE_WINDOW]})
    await operator.ok("/v1/reserve/gate-closures", {"day": TOMORROW})

    async def told_of_the_results():
        return (await owner.first("/v1/notifications"))["path"].startswith("/reserve/results")

    await until(told_of_the_results)
    return {"unit": unit, "product": "PQR", "start": RESERVE_WINDOW["start"]}


def csv_of(row):
    return f"{','.join(row)}\n{','.join(map(str, row.values()))}".encode()


def posts_that_name(order, ids, session, url):
    """For each POST that a participant may make: a body that names what is not the caller's."""
    resource, start = ids["resource_id"], f"{YESTERDAY}T01:00:00Z"
    one = {"resource_id": resource}
    series = one | {"start": start, "interval_minutes": 30, "mw": [0]}
    order = order | {"order_id": "planted"}
    baseline = one | {"period_start": order["period_start"], "mw": 0}
    offer = one | RESERVE_WINDOW | {"offer_id": "planted", "activity": order["activity"]}
    offer |= {"price": 1, "volume_mw": 1}
    sell_order = {
        "auctionUnit": resource,
        "basketID": "planted",
        "serviceType": "Quick Reserve",
        "deliveryStart": RESERVE_WINDOW["start"],
        "deliveryEnd": RESERVE_WINDOW["end"],
        "orderID": "planted",
        "orderType": "PARENT",
        "auctionProduct": "PQR",
        "quantity": 1,
        "priceLimit": 1,
        "loopedBasketID": "",
    }
    return {
        "/v1/orders": {"orders": [order]},
        "/v1/order-files": csv_of(order | {"availability_price": "", "step_mw": ""}),
        "/v1/contract-withdrawals": {"contract_id": order["contract_id"], "day": TOMORROW},
        "/v1/asset-withdrawals": {"resource_ids": [resource], "day": TOMORROW},
        "/v1/order-withdrawals": {"contract_id": order["contract_id"], "order_id": "sealed-order"},
        "/v1/standing-orders": standing_order_like(order),
        "/v1/standing-order-batches": {"standing_orders": [standing_order_like(order)]},
        "/v1/standing-order-changes": {
            "standing_order_ids": [ids["standing_order_id"]],
            "status": "ended",
        },
        "/v1/standing-orders/{standing_order_id}/amendment": standing_order_like(order),
        "/v1/standing-orders/{standing_order_id}/pause": {},
        "/v1/standing-orders/{standing_order_id}/resumption": {},
        "/v1/standing-orders/{standing_order_id}/ending": {},
        "/v1/offer-withdrawals": one | {"offer_id": "sealed-order"},
        "/v1/reserve/unit-requests": {"unit": resource, "mw": {"PQR": 2}},
        "/v1/reserve/baskets": {"baskets": [basket_of(resource)]},
        "/v1/reserve/basket-files": csv_of(sell_order),
        "/v1/reserve/basket-withdrawals": {"day": TOMORROW, "unit": resource},
        "/v1/webhooks": one | {"url": url},
        "/v1/webhook-secrets": one,
        "/v1/webhook-tests": one,
        "/v1/webhook-removals": {"resource_ids": [resource]},
        "/v1/baselines": {"baselines": [baseline]},
        "/v1/baseline-files": csv_of(baseline),
        "/v1/standing-baselines": {"profiles": [one | {"spans": [{"mw": 1}]}]},
        "/v1/standing-baseline-endings": one,
        "/v1/readings": {"series": [series]},
        "/v1/reading-files": csv_of(one | {"start": start, "end": f"{YESTERDAY}T01:30Z", "mw": 0}),
        "/v1/meter-layouts/{layout_id}/removal": {},
        "/v1/disputes": {"trade_id": ids["trade_id"], "component": "availability", "reason": "No"},
        "/v1/users/{user_id}/removal": {},
        "/v1/users/{user_id}/role": {"organisation_role": "viewer"},
        "/v1/invitations": {"email": "in@example.org", "organisation_id": ids["organisation_id"]},
        "/v1/invitations/{invitation_id}/revocation": {},
        "/v1/api-keys/{key_id}/revocation": {},
        "/v1/assets/{asset_id}/amendment": turbine(),
        "/v1/unavailability": {"spans": [one | RESERVE_WINDOW]},
        "/v1/unavailability-files": csv_of(one | RESERVE_WINDOW),
        "/v1/unavailability/{unavailability_id}/withdrawal": {},
    }, {
        # These may succeed, as long as they do nothing to the owner.
        "/v1/session-endings": {"session": session},
        "/v1/notification-reads": {"notification_ids": [ids["notification_id"]]},
        "/v1/assets": turbine(reference=resource),
        "/v1/offers": {"offers": [offer]},
        "/v1/reading-previews": csv_of(one | {"start": start, "mw": 0}),
        "/v1/offer-files": csv_of(offer),
    }


# They can name nothing but the caller's own account.
OWN_ACCOUNT = {"/v1/password-changes", "/v1/applications", "/v1/api-keys", "/v1/asset-files"}
OWN_ACCOUNT |= {"/v1/email-verification-requests", "/v1/email-verifications"}
OWN_ACCOUNT |= {"/v1/recovery-codes", "/v1/second-factor-removals"}
OWN_ACCOUNT |= {"/v1/sso/link-attempts", "/v1/sso/links", "/v1/sso/link-endings"}
OWN_ACCOUNT |= {f"/v1/organisation-webhook{end}" for end in ("s", "-secrets", "-removals")}
OWN_ACCOUNT |= {f"/v1/event-webhook{end}" for end in ("s", "-secrets", "-tests", "-removals")}
# The same for everybody.
PUBLIC = {"/v1/market", "/v1/constraints", "/v1/questionnaire", "/v1/asset-files/template"}
PUBLIC |= {"/v1/forecast-record"}
PUBLIC |= {"/v1/recent-prices", "/v1/market-results", "/v1/market-results.csv"}
PUBLIC |= {f"/v1/reserve/{name}" for name in ("markets", "curves", "shares", "trends")}
# The owner has none of these. tests/portal/test_price_ranked.py checks the last three's sealing.
EMPTY = {"/v1/flagged-readings", "/v1/offers", "/v1/rankings", "/v1/sensitivities"}
EMPTY |= {"/v1/unranked-offers", "/v1/small-readings"}
# tests/integration/registry/test_event_webhooks.py checks its sealing.
EMPTY |= {"/v1/event-deliveries"}
EMPTY |= {"/v1/offers.csv", "/v1/failures", "/v1/suspensions"}
# tests/integration/portal checks that each of these reaches only its owner.
EMPTY |= {"/v1/unlisted-assets", "/v1/missing-readings"}
EMPTY |= {"/v1/sso/link"}


async def test_no_organisation_can_read_or_touch_anothers_data(callers, receiver):
    owner, stranger = callers["participant"], callers["stranger"]
    order, ids = await belongings(owner, receiver)
    ids |= await win_a_reserve_contract(owner, callers["operator"], ids["resource_id"])
    routes = [each for each in await operations(callers) if "participant" in roles_of(each[2])]
    marks = ["INVENTED-", "sealed", ids["organisation_id"], ids["trade_id"], ids["user_id"]]

    async def everything_seen_by(caller):
        seen = defaultdict(str)
        for _, path, operation in (route for route in routes if route[0] == "GET"):
            wanted = {p["name"] for p in operation.get("parameters", ()) if p["in"] == "query"}
            for day in (YESTERDAY, TOMORROW):
                known = ids | {"day": day, "month": day[:7]}
                query = {name: known[name] for name in wanted & known.keys()}
                needed = {p["name"] for p in operation.get("parameters", ()) if p["required"]}
                query |= {name: order[name] for name in needed & order.keys()}
                status, text = await caller.send("GET", path.format(**ids), None, query)
                has_one = caller is owner and (path, day) != ("/v1/reserve/curves", YESTERDAY)
                assert status in ((200,) if has_one else (200, 403, 404)), (path, text)
                seen[path] += text if status == 200 else ""
        return seen

    before = await everything_seen_by(owner)
    for path in ("/v1/market-results", "/v1/market-results.csv"):
        assert YESTERDAY in before[path]
        assert not any(mark in before[path] for mark in (*marks[1:], ids["resource_id"]))
    for path, text in (await everything_seen_by(stranger)).items():
        if path not in PUBLIC:
            assert not any(mark in text for mark in marks), path
            assert text != before[path] or path in EMPTY, path

    refused, harmless = posts_that_name(order, ids, owner.credential, receiver.url)
    posts = {path for method, path, _ in routes if method == "POST"}
    assert posts == {*refused, *harmless, *OWN_ACCOUNT}
    for path, body in (refused | harmless).items():
        status, text = await stranger.send("POST", path.format(**ids), body)
        assert status in (403, 404) or (path in harmless and status < 500), (path, text)
    assert await everything_seen_by(owner) == before
