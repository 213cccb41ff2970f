"""The folder in which `gridswap up` keeps a market between runs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os.path import lexists
from pathlib import Path
from typing import Literal, Self

from pydantic import ValidationError

from gridswap.errors import RefusedError, describe_faults
from gridswap.runtime.settings import PREFIX
from gridswap_contracts.message import Strict
from gridswap_deploy.secrets.keys import as_variables, new_keys
from gridswap_deploy.stack.brokers import Broker
from gridswap_deploy.stack.folders import try_to_lock, write_private

NEW_MARKET = """\
# The market's settings. Each is optional: see docs/reference/market-toml.md.
safeguards = true
"""


class Setup(Strict):
    """Holds the choices that decide where a market's data and messages are."""

    clock: Literal["wall", "simulated"]
    broker: Broker
    namespace: str
    private_postgres: bool
    private_rabbitmq: bool

    def reason_against(self, wanted: Self) -> str | None:
        if wanted.clock != self.clock:
            advice = (
                "leave out --simulation and --demo" if self.clock == "wall" else "add --simulation"
            )
            return f"its market runs on the {self.clock} clock for life: {advice}"
        if wanted.namespace != self.namespace:
            return f"its market needs {PREFIX}NAMESPACE={self.namespace}"
        if wanted.private_postgres != self.private_postgres:
            return f"its databases are {_where(self.private_postgres, 'POSTGRES_URL')}"
        # The embedded broker holds nothing: what is unsent waits in the databases.
        if self.broker is Broker.EMBEDDED:
            return None
        if wanted.broker is Broker.EMBEDDED:
            return "messages may be queued in RabbitMQ, and would be stranded: leave out --broker"
        if wanted.private_rabbitmq != self.private_rabbitmq:
            return f"its queued messages are {_where(self.private_rabbitmq, 'AMQP_URL')}"
        return None


def _where(private: bool, setting: str) -> str:
    if private:
        return f"in the folder: unset {PREFIX}{setting}"
    return f"on a server of yours: set {PREFIX}{setting}"


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.market_file = path / "market.toml"
        self._setup_file, self._keys_file = path / "setup.json", path / "keys.env"

    @classmethod
    @contextmanager
    def claim(cls, given: Path) -> Iterator[Self]:
        """Locks the folder for this process alone.

        A folder that was already there keeps its permissions.
        """
        with ExitStack() as stack:
            try:
                given.mkdir(0o700, parents=True, exist_ok=True)
                lock = stack.enter_context((given / "lock").open("a"))
            except OSError as error:
                raise RefusedError(f"{given}: cannot hold the data: {error.strerror}") from None
            if not try_to_lock(lock.fileno()):
                raise RefusedError(f"{given}: another `gridswap up` is already using it")
            yield cls(given.resolve())

    def begin_market(self) -> None:
        """Switches the safeguards on in a new folder, unless its user has given settings."""
        used = self._setup_file.exists() or (self.path / "postgres").exists()
        if not used and not lexists(self.market_file):
            self.market_file.write_text(NEW_MARKET, encoding="utf-8")

    def private(self, name: str) -> Path:
        (self.path / name).mkdir(0o700, exist_ok=True)
        return self.path / name

    def setup(self) -> Setup | None:
        """Returns the stored setup, or None until a market has run here."""
        if not self._setup_file.exists():
            return None
        try:
            return Setup.model_validate_json(self._setup_file.read_bytes())
        except ValidationError as error:
            raise RefusedError(f"{self._setup_file}: {describe_faults(error.errors())}") from None

    def record(self, setup: Setup) -> None:
        write_private(self._setup_file, setup.model_dump_json(indent=2) + "\n")

    def keys(self) -> dict[str, str]:
        """Returns the keys, made only once: new ones could not decrypt stored webhooks."""
        fresh = new_keys()
        if not self._keys_file.exists():
            if self._setup_file.exists():
                raise RefusedError(
                    f"{self._keys_file} is missing. Restore it, or write the output of "
                    "`gridswap keys` to it and have every webhook set up again"
                )
            write_private(self._keys_file, as_variables(fresh))
        self._keys_file.chmod(0o600)
        lines = self._keys_file.read_text(encoding="utf-8", errors="replace").splitlines()
        pairs = (line.strip().partition("=") for line in lines)
        kept = {name.removeprefix(PREFIX).lower(): value for name, _, value in pairs}
        if "registry_secret_keys" not in kept and kept.get("secret_keys"):  # an older release's
            added = {"registry_secret_keys": fresh["registry_secret_keys"]}
            write_private(self._keys_file, "\n".join([*lines, as_variables(added)]))
            kept |= added
        if missing := [name for name in fresh if not kept.get(name)]:
            raise RefusedError(f"{self._keys_file}: has no {PREFIX}{missing[0].upper()}")
        return {name: kept[name] for name in fresh}
