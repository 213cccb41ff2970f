"""Talks to the OpenID Connect provider: the code flow, with PKCE, a state and a nonce.

It waits on the network, so never call it inside a writing transaction. Nothing is cached: logins
are rare, and a key that the provider adds or withdraws then counts at once.
"""

import asyncio
import hmac
from base64 import b64encode
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Self
from urllib.parse import quote_plus

import aiohttp
import structlog
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from pydantic import AfterValidator, BaseModel, Field, ValidationError
from pydantic_core import from_json
from yarl import URL

from gridswap.errors import ConflictError, RefusedError, describe_faults
from gridswap.tokens import BadTokenError
from gridswap_registry.settings import Settings

TIMEOUT_SECONDS = 10.0
MAX_ANSWER_BYTES = 256 * 1024
CLOCK_SKEW_SECONDS = 60
# Public-key signatures only: never `none`, nor a MAC under a secret that we hold too.
ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]

log = structlog.get_logger()


def _protected(address: str) -> str:
    url = URL(address)
    local = url.scheme == "http" and url.host in ("localhost", "127.0.0.1", "::1")
    if not (local or (url.scheme == "https" and url.host)) or url.user or url.fragment:
        raise ValueError("must be an https:// address, or http:// on this machine")
    return address


_Address = Annotated[str, Field(pattern=r"^[!-~]+$"), AfterValidator(_protected)]


class _Discovery(BaseModel):
    issuer: str
    authorization_endpoint: _Address
    token_endpoint: _Address
    jwks_uri: _Address
    userinfo_endpoint: _Address | None = None
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]


class _Tokens(BaseModel):
    id_token: str
    access_token: str


class Claims(BaseModel):
    """What the provider says of a person. Only `iss` and `sub` together identify one."""

    iss: str
    sub: Annotated[str, Field(pattern=r"^[ -~]{1,255}$")]
    name: str | None = None
    email: str | None = None
    email_verified: Any = None

    @property
    def verified_email(self) -> str | None:
        # Some providers send the word as text.
        return self.email if self.email_verified is True or self.email_verified == "true" else None


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    settings: Settings

    @classmethod
    def of(cls, settings: Settings) -> Self:
        if not (settings.oidc_issuer and settings.oidc_client_id):
            raise ConflictError("this market has no single sign-on")
        return cls(settings.oidc_issuer, settings.oidc_client_id, settings)

    @property
    def redirect_uri(self) -> str:
        return f"{self.settings.public_url.rstrip('/')}/sso/callback"

    async def login_url(self, attempt: str) -> str:
        async with _connected() as http:
            discovery = await self._discover(http)
        url: str = prepare_grant_uri(
            discovery.authorization_endpoint,
            self.client_id,
            "code",
            self.redirect_uri,
            "openid email profile",
            state_of(attempt),
            nonce=_derived(attempt, "nonce"),
            code_challenge=create_s256_code_challenge(_derived(attempt, "verifier")),
            code_challenge_method="S256",
        )
        return url

    async def identify(self, attempt: str, code: str, now: datetime) -> Claims:
        """Redeems the code that the browser brought back, and returns whose it is."""
        async with _connected() as http:
            discovery = await self._discover(http)
            tokens = await self._redeem(http, discovery, attempt, code)
            keys = KeySet.import_key_set(await _fetch(http, "GET", discovery.jwks_uri))
            claims = self._checked(tokens, keys, attempt, now)
            # A provider may keep the email out of the ID token.
            if claims.email_verified is None and discovery.userinfo_endpoint:
                bearer = {"Authorization": f"Bearer {tokens.access_token}"}
                told = await _fetch(http, "GET", discovery.userinfo_endpoint, headers=bearer)
                fuller = Claims.model_validate({"name": claims.name} | told | {"iss": claims.iss})
                if fuller.sub != claims.sub:
                    raise _not_believed("the user info is about somebody else")
                return fuller
            return claims

    async def _discover(self, http: aiohttp.ClientSession) -> _Discovery:
        address = f"{self.issuer.rstrip('/')}/.well-known/openid-configuration"
        discovery = _Discovery.model_validate(await _fetch(http, "GET", address))
        if discovery.issuer != self.issuer:
            raise ValueError(f"it calls itself {discovery.issuer!r}, not {self.issuer!r}")
        return discovery

    async def _redeem(
        self, http: aiohttp.ClientSession, discovery: _Discovery, attempt: str, code: str
    ) -> _Tokens:
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": self.redirect_uri,
            "code_verifier": _derived(attempt, "verifier"),
        }
        headers = {}
        if self.settings.oidc_client_secret is None:
            form["client_id"] = self.client_id
        else:
            secret = self.settings.oidc_client_secret.get_secret_value()
            if "client_secret_basic" in discovery.token_endpoint_auth_methods_supported:
                pair = f"{quote_plus(self.client_id)}:{quote_plus(secret)}"
                headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
            else:
                form |= {"client_id": self.client_id, "client_secret": secret}
        answer = await _fetch(http, "POST", discovery.token_endpoint, data=form, headers=headers)
        return _Tokens.model_validate(answer)

    def _checked(self, tokens: _Tokens, keys: KeySet, attempt: str, now: datetime) -> Claims:
        expected = {"iss": {"value": self.issuer}, "aud": {"value": self.client_id}}
        sent = {
            "nonce": _derived(attempt, "nonce"),
            "client_id": self.client_id,
            "access_token": tokens.access_token,
        }
        # Providers add headers of their own.
        signatures = jws.JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
        try:
            token = jwt.decode(tokens.id_token, keys, registry=signatures)
            CodeIDToken(token.claims, token.header, expected, sent).validate(
                int(now.timestamp()), CLOCK_SKEW_SECONDS
            )
            return Claims.model_validate(token.claims)
        except (JoseError, ValueError) as error:
            raise _not_believed(_cause(error)) from None


def check_settings(settings: Settings) -> None:
    """Refuses half a configuration. The provider is not called, so its outage stops no start."""
    if not (settings.oidc_issuer or settings.oidc_client_id or settings.oidc_client_secret):
        return
    if not (settings.oidc_issuer and settings.oidc_client_id):
        raise RefusedError("single sign-on needs GRIDSWAP_OIDC_ISSUER and GRIDSWAP_OIDC_CLIENT_ID")
    try:
        _protected(settings.oidc_issuer)
    except ValueError as error:
        raise RefusedError(f"GRIDSWAP_OIDC_ISSUER: {error}") from None


def state_of(attempt: str) -> str:
    return _derived(attempt, "state")


def _derived(attempt: str, purpose: str) -> str:
    """Only the browser keeps the attempt's secret, so no other can use what is made from it."""
    return hmac.digest(attempt.encode(), purpose.encode(), "sha256").hex()


@asynccontextmanager
async def _connected() -> AsyncIterator[aiohttp.ClientSession]:
    """Puts one time limit on a whole exchange. The cause of a failure is for the log alone."""
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS), aiohttp.ClientSession() as http:
            yield http
    except (aiohttp.ClientError, TimeoutError, JoseError, KeyError, TypeError, ValueError) as error:
        log.warning("the single sign-on provider failed", cause=_cause(error))
        raise ConflictError(
            "the single sign-on provider cannot be used just now. "
            "Try again later, or tell the market operator"
        ) from None


async def _fetch(http: aiohttp.ClientSession, method: str, url: str, **request: Any) -> Any:
    body = bytearray()
    async with http.request(method, url, allow_redirects=False, **request) as response:
        async for chunk in response.content.iter_any():
            body += chunk
            if len(body) > MAX_ANSWER_BYTES:
                raise ValueError(f"{url} sent more than {MAX_ANSWER_BYTES:,} bytes")
    if response.status == 400 and b'"invalid_grant"' in body:
        raise _not_believed("the provider refused the code")
    if response.status != 200:
        raise ValueError(f"{url} answered {response.status}: {bytes(body[:200])!r}")
    return from_json(body)


def _not_believed(cause: str) -> BadTokenError:
    log.warning("a single sign-on was refused", cause=cause)
    return BadTokenError("the provider's answer could not be confirmed. Please start again")


def _cause(error: Exception) -> str:
    # Pydantic's own text quotes the input, which may hold a token.
    if isinstance(error, ValidationError):
        return describe_faults(error.errors())
    return f"{type(error).__name__}: {error}"
