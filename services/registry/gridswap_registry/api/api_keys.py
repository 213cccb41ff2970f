"""API keys. Only administrators make them, so none starts stronger than its maker."""

from dataclasses import asdict

from fastapi import APIRouter, Depends

from gridswap.organisation_roles import for_administrators
from gridswap.web.access import Anyone, own_organisation
from gridswap.web.audit import audit
from gridswap.web.idempotency import holds_a_secret
from gridswap.web.paging import Page, Paged
from gridswap_contracts.accounts import ApiKey, IssuedApiKey
from gridswap_contracts.fields import Id, Line
from gridswap_contracts.message import Strict
from gridswap_contracts.vocabulary import OrganisationRole
from gridswap_registry.api.callers import organisation_meant, person
from gridswap_registry.api.node import ThisNode
from gridswap_registry.store import api_keys

routes = APIRouter()


class NewApiKey(Strict):
    name: Line
    """What will use it. The audit trail shows this."""
    organisation_role: OrganisationRole = OrganisationRole.ADMINISTRATOR


@routes.get("/api-keys")
@for_administrators
async def list_api_keys(
    node: ThisNode, caller: Anyone, window: Paged, organisation_id: Id | None = None
) -> Page[ApiKey]:
    """Lists the API keys of the caller's organisation, or of the one that the operator names."""
    async with node.store.read() as db:
        meant = await organisation_meant(db, caller, organisation_id)
        return Page.of(await api_keys.listed(db, meant, *window), window)


@routes.post("/api-keys", dependencies=[Depends(holds_a_secret)])
@for_administrators
async def create_api_key(node: ThisNode, caller: Anyone, body: NewApiKey) -> IssuedApiKey:
    async with node.store.write() as work:
        maker = await person(work.db, caller)
        secret, key = await api_keys.issue(work, maker, body.name, body.organisation_role)
        detail = f"{key.name} ({key.key_id}), as {key.organisation_role}"
        await audit(work, caller, "api_key.created", detail)
    return IssuedApiKey(**asdict(key), key=secret)


@routes.post("/api-keys/{key_id}/revocation")
@for_administrators
async def revoke_api_key(node: ThisNode, caller: Anyone, key_id: Id) -> ApiKey:
    async with node.store.write() as work:
        key = await api_keys.revoke(work, key_id, own_organisation(caller))
        await audit(work, caller, "api_key.revoked", f"{key.name} ({key.key_id})")
    return key
