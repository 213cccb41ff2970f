"""Takes an invented organisation through the registry's own routes, as a real one would go."""

import secrets
from collections.abc import Iterable

from gridswap.tokens import Caller
from gridswap_contracts.topics import DISPATCH, REGISTRY, SIMULATOR
from gridswap_contracts.vocabulary import CallerRole
from gridswap_simulator.market_client import AS_DNO, AS_OPERATOR, MarketClient, played
from gridswap_simulator.rules.counterparties import INVENTED_ASSETS, InventedAsset

WEBHOOK_PATH = "/invented-webhook"
SIGNATORY = "An invented director"


def as_participant(organisation_id: str) -> Caller:
    return played(CallerRole.PARTICIPANT, organisation_id)


async def sign_up(market: MarketClient, name: str) -> str:
    """Returns the organisation's id. Its user's password is thrown away."""
    signed_up = await market.post(
        REGISTRY,
        "/v1/sign-ups",
        None,
        name=SIGNATORY,
        email=f"director-{secrets.token_hex(4)}@invented.test",
        password=secrets.token_urlsafe(32),
        organisation_name=name,
    )
    token = await market.post(REGISTRY, "/v1/tokens", None, credential=signed_up["session"])
    return str(token["caller"]["organisation_id"])


async def apply_to_join(market: MarketClient, organisation_id: str, name: str) -> None:
    questionnaire = await market.get(REGISTRY, "/v1/questionnaire")
    await market.post(
        REGISTRY,
        "/v1/applications",
        as_participant(organisation_id),
        answers={
            "legal_name": name,
            "address": "Hawkrigg, an invented place",
            "phone": "01632 960000",  # from the range that Ofcom keeps for fiction
            "controls_assets": True,
            "insolvent": False,
            "convicted": False,
        },
        contract_version=questionnaire["contract"]["version"],
        signed_by=SIGNATORY,
    )


async def register(market: MarketClient, organisation_id: str, asset: InventedAsset) -> None:
    await market.post(REGISTRY, "/v1/assets", as_participant(organisation_id), **asset.details())


async def qualify(
    market: MarketClient, organisation_id: str, name: str, assets: Iterable[InventedAsset]
) -> None:
    """Does only the steps that remain, so it can be repeated after an interruption."""
    path, owner = f"/v1/organisations/{organisation_id}", as_participant(organisation_id)
    status = (await market.get(REGISTRY, path))["status"]
    if status == "new":
        await apply_to_join(market, organisation_id, name)
    if status != "approved":
        await market.post(REGISTRY, f"{path}/decision", approved=True)

    held = {a["details"]["reference"] for a in await market.listed(REGISTRY, "/v1/assets", owner)}
    for asset in assets:
        if asset.resource_id not in held:
            await register(market, organisation_id, asset)
        await _set_up_webhook(market, asset.resource_id)
    if waiting := await market.listed(REGISTRY, "/v1/assets", owner, status="pending"):
        chosen = {asset["asset_id"]: asset["revision"] for asset in waiting}
        await market.post(REGISTRY, "/v1/asset-decisions", AS_DNO, assets=chosen, approved=True)


async def point_webhooks_here(market: MarketClient) -> None:
    """The simulator's address may change at a restart. A URL that a person chose is left alone."""
    for webhook in await market.listed(DISPATCH, "/v1/webhooks"):
        ours = webhook["resource_id"] in INVENTED_ASSETS and webhook["url"].endswith(WEBHOOK_PATH)
        if ours and webhook["url"] != market.urls[SIMULATOR] + WEBHOOK_PATH:
            await _set_up_webhook(market, webhook["resource_id"])


async def _set_up_webhook(market: MarketClient, resource_id: str) -> None:
    url = market.urls[SIMULATOR] + WEBHOOK_PATH
    await market.post(DISPATCH, "/v1/webhooks", AS_OPERATOR, resource_id=resource_id, url=url)
