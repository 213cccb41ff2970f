"""What a deployment remembers. Every other file in its folder is derived from this one."""

import secrets
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field

from gridswap.errors import RefusedError
from gridswap.runtime.database import database_name
from gridswap.runtime.rabbit_layout import RECEIVERS
from gridswap.runtime.settings import Namespace
from gridswap.tokens import new_key_pair
from gridswap_contracts.topics import REGISTRY, SERVICES
from gridswap_deploy.secrets.keys import new_vault_key

MAINTENANCE = "maintenance"
WITH_DATABASES = (*SERVICES, REGISTRY)
BROKER_USERS = (*RECEIVERS, MAINTENANCE)
DATABASE_USERS = (*WITH_DATABASES, MAINTENANCE)

Address = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9.-]*:[0-9]{1,5}$")]
KeyKind = Literal["token", "webhook", "registry"]
KeyStep = Literal["add", "use", "drop"]


class Places(BaseModel):
    """Holds the servers' addresses. The defaults are those of the Compose file."""

    model_config = ConfigDict(extra="forbid")

    namespace: Namespace = "gridswap"
    broker: Address = "rabbitmq:5671"
    outside_broker: Address = "localhost:5671"
    """Where the ANM and metering reach it."""
    database: Address = "postgres:5432"


class KeyRing(BaseModel):
    """Every replica must accept a key before any uses it, so a key is changed in three steps."""

    in_use: str
    coming: str | None = None
    going: list[str] = []

    @property
    def accepted(self) -> list[str]:
        return [self.in_use, *filter(None, [self.coming]), *self.going]

    def take(self, step: KeyStep, new_key: str) -> None:
        if step == "add":
            self.coming = self.coming or new_key
        elif step == "use":
            if self.coming is None:
                raise RefusedError("there is no new key to use: `add` one, and roll it out first")
            self.in_use, self.coming, self.going = self.coming, None, [self.in_use, *self.going]
        elif self.going:
            self.going = []
        else:
            raise RefusedError("there is no old key to drop: `use` a new one first")


class State(BaseModel):
    places: Places
    keys: dict[KeyKind, KeyRing]
    broker_passwords: dict[str, str] = {}
    database_passwords: dict[str, str] = {}

    @classmethod
    def new(cls) -> Self:
        keys = {kind: KeyRing(in_use=new_key(kind)) for kind in get_args(KeyKind)}
        return cls(places=Places(), keys=keys)

    def fill_gaps(self) -> None:
        """Adds what is missing, such as a newer release's user. Existing passwords are kept."""
        self.keys.setdefault("registry", KeyRing(in_use=new_key("registry")))
        for user in BROKER_USERS:
            self.broker_passwords.setdefault(user, secrets.token_hex(24))
        for user in DATABASE_USERS:
            self.database_passwords.setdefault(user, secrets.token_hex(24))

    def change_passwords(self, user: str) -> None:
        if user not in BROKER_USERS:
            raise RefusedError(f"there is no user {user!r}: choose from {', '.join(BROKER_USERS)}")
        self.broker_passwords.pop(user, None)
        self.database_passwords.pop(user, None)
        self.fill_gaps()

    def login(self, user: str) -> str:
        """Returns a user's name on either server, which for a service also names its database."""
        return database_name(self.places.namespace, user)


def new_key(kind: KeyKind) -> str:
    return new_key_pair()[0] if kind == "token" else new_vault_key()
