"""A service's configuration, from `GRIDSWAP_*` environment variables."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from gridswap.errors import RefusedError, describe_faults
from gridswap.market.rulebook import Rulebook
from gridswap.market_file import read_rulebook

PREFIX = "GRIDSWAP_"

Namespace = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,31}$")]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    amqp_url: SecretStr | None = None
    database_url: SecretStr | None = None
    postgres_url: SecretStr | None = None
    namespace: Namespace = "gridswap"
    declare_layout: bool = True

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    token_public_key: str | None = None

    market_file: Path | None = None
    clock: Literal["wall", "simulated"] = "wall"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    token_private_key: SecretStr | None = None
    public_url: str = "http://127.0.0.1:8000"
    contract_file: Path | None = None
    smtp_url: SecretStr | None = None
    mail_from: str = "gridswap@localhost"

    service_urls: str = ""
    service_timeout_seconds: Annotated[float, Field(gt=0)] = 60
    requests_per_minute: Annotated[int, Field(gt=0)] = 12_000
    anonymous_requests_per_minute: Annotated[int, Field(gt=0)] = 120
    failed_credentials_per_minute: Annotated[int, Field(gt=0)] = 60

    reserve_profile: str = "today"
    reserve_gap: Annotated[float, Field(ge=0, le=1)] = 0.0001
    reserve_time_limit_seconds: Annotated[float, Field(gt=0, le=86_400)] = 120

    secret_keys: SecretStr | None = None
    webhook_allowed_networks: str = ""
    webhook_timeout_seconds: Annotated[float, Field(gt=0, le=25)] = 5

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            named = ({**f, "loc": (f"{PREFIX}{f['loc'][0]}".upper(),)} for f in error.errors())
            raise RefusedError(describe_faults(named)) from None

    @classmethod
    def only(cls, **values: Any) -> Self:
        """These values and the defaults, whatever the environment holds."""
        return cls(**{name: field.default for name, field in cls.model_fields.items()} | values)

    def rulebook(self) -> Rulebook:
        return read_rulebook(self.market_file) if self.market_file else Rulebook()
