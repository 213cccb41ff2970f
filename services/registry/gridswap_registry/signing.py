"""Issues the tokens that every service accepts. Only the registry holds the private key."""

from datetime import timedelta

from gridswap.errors import RefusedError
from gridswap.tokens import BadTokenError, Caller, TokenChecker, issue_token
from gridswap_contracts.vocabulary import CallerRole
from gridswap_registry.settings import Settings

TOKEN_LIFETIME = timedelta(minutes=15)


def token_for(caller: Caller, settings: Settings) -> str:
    if settings.token_private_key is None:
        raise RefusedError("the registry needs GRIDSWAP_TOKEN_PRIVATE_KEY: see `gridswap keys`")
    return issue_token(settings.token_private_key.get_secret_value(), caller, TOKEN_LIFETIME)


def check_keys(settings: Settings) -> None:
    token = token_for(Caller("", CallerRole.PARTICIPANT, ""), settings)
    try:
        TokenChecker(settings.token_public_key).caller(token)
    except BadTokenError:
        raise RefusedError(
            "GRIDSWAP_TOKEN_PUBLIC_KEY must be the public half of GRIDSWAP_TOKEN_PRIVATE_KEY"
        ) from None
