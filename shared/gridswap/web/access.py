"""Who is calling, and what they may touch. Every service checks this itself."""

from collections.abc import Awaitable, Callable, Iterable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from gridswap.errors import NotAllowedError
from gridswap.runtime.database import Db
from gridswap.runtime.node import Node
from gridswap.stores import assets
from gridswap.tokens import BadTokenError, Caller, CallerRole

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def _node(request: Request) -> Node:
    node: Node = request.app.state.node
    return node


def _one_of(*roles: CallerRole) -> Callable[..., Awaitable[Caller]]:
    async def caller(request: Request, bearer: _Bearer) -> Caller:
        if bearer is None:
            raise BadTokenError("send a token, as `Authorization: Bearer <token>`")
        found: Caller = request.app.state.tokens.caller(bearer.credentials)
        if found.role not in roles:
            raise NotAllowedError(f"this takes the role {' or '.join(roles)}, not {found.role}")
        return found

    return caller


ThisNode = Annotated[Node, Depends(_node)]
Operator = Annotated[Caller, Depends(_one_of(CallerRole.OPERATOR))]
Trader = Annotated[Caller, Depends(_one_of(CallerRole.PARTICIPANT, CallerRole.OPERATOR))]
Dno = Annotated[Caller, Depends(_one_of(CallerRole.DNO))]
DnoOrOperator = Annotated[Caller, Depends(_one_of(CallerRole.DNO, CallerRole.OPERATOR))]


def own_organisation(caller: Caller) -> str | None:
    """The organisation that the caller is confined to. The market operator acts for any."""
    return None if caller.role is CallerRole.OPERATOR else caller.organisation_id


async def own_resources(db: Db, caller: Caller) -> set[str] | None:
    """The resources that the caller is confined to, or None for all of them."""
    organisation_id = own_organisation(caller)
    return None if organisation_id is None else await assets.owned_by(db, organisation_id)


async def check_owner(db: Db, caller: Caller, resource_ids: Iterable[str]) -> None:
    owned = await own_resources(db, caller)
    if owned is not None and (others := sorted(set(resource_ids) - owned)):
        raise NotAllowedError(f"{others[0]} is not a qualified asset of your organisation")
