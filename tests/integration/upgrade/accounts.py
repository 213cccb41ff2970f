"""Signs up one person in each role, and qualifies the two participants and their assets."""

from dataclasses import dataclass

WIND, BATTERY = "WIND", "BATTERY"
ASSETS = {
    "buyer": {"reference": WIND, "der_type": "generation", "curtailable": True},
    "seller": {
        "reference": BATTERY,
        "der_type": "storage",
        "curtailable": False,
        "import_capacity_kw": 1000,
    },
}
ANSWERS = {
    "address": "An invented place",
    "phone": "01632 960000",
    "controls_assets": True,
    "insolvent": False,
    "convicted": False,
}


@dataclass(frozen=True)
class Account:
    session: str
    key: str


def login(role):
    return {"email": f"{role}@gridswap.test", "password": f"x7 lamp of the {role}"}


async def open_accounts(up):
    """Returns the accounts, keyed by role."""
    accounts = {"operator": await _sign_up(up, "operator", invitation=up.invitations[0])}
    operator = up.client(accounts["operator"].session)
    accounts["dno"] = await _sign_up(
        up, "dno", invitation=await invite(operator, "dno", role="dno")
    )
    for role in ASSETS:
        accounts[role] = await _sign_up(up, role, organisation_name=f"The {role} Ltd")
        await _qualify(
            role, up.client(accounts[role].key), operator, up.client(accounts["dno"].key)
        )
    return accounts


async def invite(inviter, name, **terms):
    invitation = await inviter.post("/v1/invitations", email=login(name)["email"], **terms)
    return invitation["code"]


async def revoked_key(user):
    made = await user.post("/v1/api-keys", name="Revoked")
    await user.post(f"/v1/api-keys/{made['key_id']}/revocation")
    return made["key"]


async def _sign_up(up, role, **joining):
    joined = await up.client().post("/v1/sign-ups", name=role, **login(role), **joining)
    made = await up.client(joined["session"]).post("/v1/api-keys", name="A program")
    return Account(joined["session"], made["key"])


async def _qualify(role, participant, operator, dno):
    contract = (await participant.get("/v1/questionnaire"))["contract"]
    organisation = await participant.post(
        "/v1/applications",
        answers=ANSWERS | {"legal_name": f"The {role} Ltd"},
        contract_version=contract["version"],
        signed_by=role,
    )
    path = f"/v1/organisations/{organisation['organisation_id']}/decision"
    await operator.post(path, approved=True)
    details = {"name": f"The {role}'s site", "kind": "aggregated", "technology": "other"}
    asset = await participant.post("/v1/assets", export_capacity_kw=1000, **details, **ASSETS[role])
    await dno.post(f"/v1/assets/{asset['asset_id']}/decision", approved=True)
