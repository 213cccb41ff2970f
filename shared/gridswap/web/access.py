"""Who is calling, and what they may touch. Every service checks this itself."""

from collections.abc import Iterable
from typing import Annotated

from fastapi import Depends, Request, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes

from gridswap.errors import NotAllowedError
from gridswap.market_service import Node
from gridswap.organisation_roles import check_covers, role_needed
from gridswap.projections import assets
from gridswap.runtime.database import Db
from gridswap.tokens import BadTokenError, Caller
from gridswap_contracts.vocabulary import CallerRole

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def node_of(request: Request) -> Node:
    node: Node = request.app.state.node
    return node


async def _caller(request: Request, roles: SecurityScopes, bearer: _Bearer) -> Caller:
    if bearer is None:
        raise BadTokenError("send an API key or a token, as `Authorization: Bearer <it>`")
    caller: Caller = request.app.state.tokens.caller(bearer.credentials)
    if caller.role not in roles.scopes:
        raise NotAllowedError(f"this takes the role {' or '.join(roles.scopes)}, not {caller.role}")
    check_covers(caller.organisation_role, role_needed(request.method, request.scope["endpoint"]))
    return caller


ThisNode = Annotated[Node, Depends(node_of)]
# As scopes, the roles also appear in the OpenAPI document.
Participant = Annotated[Caller, Security(_caller, scopes=["participant"])]
Operator = Annotated[Caller, Security(_caller, scopes=["operator"])]
Dno = Annotated[Caller, Security(_caller, scopes=["dno"])]
Trader = Annotated[Caller, Security(_caller, scopes=["participant", "operator"])]
DnoOrOperator = Annotated[Caller, Security(_caller, scopes=["dno", "operator"])]
Anyone = Annotated[Caller, Security(_caller, scopes=["participant", "operator", "dno"])]


def own_organisation(caller: Caller) -> str | None:
    """Returns the organisation that the caller is confined to. The market operator acts for any."""
    return None if caller.role is CallerRole.OPERATOR else caller.organisation_id


async def own_resources(db: Db, caller: Caller) -> set[str] | None:
    """Returns the resources that the caller is confined to, or None for all of them."""
    organisation_id = own_organisation(caller)
    return None if organisation_id is None else await assets.owned_by(db, organisation_id)


async def check_owner(db: Db, caller: Caller, resource_ids: Iterable[str]) -> None:
    owned = await own_resources(db, caller)
    if owned is not None and (others := sorted(set(resource_ids) - owned)):
        raise NotAllowedError(f"{others[0]} is not a qualified asset of your organisation")
