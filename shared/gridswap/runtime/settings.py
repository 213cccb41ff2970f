"""Configuration comes from `GRIDSWAP_*` environment variables. Each service adds its own.

A field's docstring is its entry in the manual's table of settings.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from gridswap.errors import RefusedError, describe_faults

PREFIX = "GRIDSWAP_"

Namespace = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,31}$")]


class ProcessSettings(BaseSettings):
    """Every service has these, the portal included."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    host: str = "127.0.0.1"
    """It serves HTTP on this address. Put TLS in front of it."""
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    """It serves HTTP on this port. With 0 it takes any that is free."""
    clock: Literal["wall", "simulated"] = "wall"
    """A database keeps the kind of clock that it was made with."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """Less severe lines are left out of the log."""

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            named = ({**f, "loc": (f"{PREFIX}{f['loc'][0]}".upper(),)} for f in error.errors())
            raise RefusedError(describe_faults(named)) from None

    @classmethod
    def only(cls, **values: Any) -> Self:
        """Returns these values and the defaults, whatever the environment holds."""
        return cls(**{name: field.default for name, field in cls.model_fields.items()} | values)

    def check(self) -> None:
        """Refuses what a setting leads to, such as a bad file, before anything is started."""


class NodeSettings(ProcessSettings):
    """Every service with a database and a queue has these."""

    amqp_url: SecretStr | None = None
    """This names RabbitMQ 3.10 or later. For TLS, use `amqps://...?cafile=FILE`."""
    database_url: SecretStr | None = None
    """This names the service's own database. For TLS, add `?sslmode=verify-full&sslrootcert=FILE`.
    """
    postgres_url: SecretStr | None = None
    """Or this names a PostgreSQL server, on which the service creates `<namespace>_<service>`."""
    namespace: Namespace = "gridswap"
    """The names of the exchanges and queues start with this."""
    declare_layout: bool = True
    """With `false` it declares no exchange or queue, so its broker user needs no right to. The
    broker's definitions must then be loaded beforehand."""
    token_public_key: str | None = None
    """It checks callers' tokens with this. Give several, comma-separated, while the key is being
    changed. Without one, every `/v1` route answers 401."""
