"""Which services make up the platform, where each listens, and which secrets each may hold."""

from collections.abc import Mapping
from typing import Any

from pydantic import SecretStr

from gridswap.runtime.settings import PREFIX
from gridswap_contracts.topics import DISPATCH, PORTAL, REGISTRY, SIMULATOR, WITH_ROUTES
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.processes import LOOPBACK, free_port

# A secret that is not named here goes to nobody.
SECRET_HOLDERS = {
    "postgres_url": WITH_ROUTES,
    "amqp_url": WITH_ROUTES,
    "token_private_key": (REGISTRY, SIMULATOR),
    "smtp_url": (REGISTRY,),
    "oidc_client_secret": (REGISTRY,),
    "secret_keys": (DISPATCH,),
    "registry_secret_keys": (REGISTRY,),
}


class Plan:
    def __init__(self, values: Mapping[str, Any], portal_port: int) -> None:
        """`values` are the settings of the whole platform, by name."""
        self.simulated = values.get("clock") == "simulated"
        self.services = tuple(name for name in WITH_ROUTES if self.simulated or name != SIMULATOR)
        self.ports = {name: free_port() for name in self.services} | {PORTAL: portal_port}
        self.urls = {name: f"http://{LOOPBACK}:{port}" for name, port in self.ports.items()}
        self._values = {"public_url": self.urls[PORTAL], **values, "host": LOOPBACK}
        self._values["service_urls"] = ",".join(f"{n}={self.urls[n]}" for n in self.services)
        if self.simulated:  # The invented counterparties' webhooks are on this machine.
            allowed = values.get("webhook_allowed_networks"), "127.0.0.0/8"
            self._values["webhook_allowed_networks"] = ",".join(filter(None, allowed))
        whole = PlatformSettings.only(**self._values)
        self._secrets = {name for name, value in whole if isinstance(value, SecretStr)}

    def settings(self, service: str) -> PlatformSettings:
        return PlatformSettings.only(**self._values_of(service))

    def environment(self, service: str) -> dict[str, str]:
        return {
            f"{PREFIX}{name.upper()}": (
                value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            )
            for name, value in self._values_of(service).items()
        }

    def _values_of(self, service: str) -> dict[str, Any]:
        return {
            name: value
            for name, value in self._values.items()
            if name not in self._secrets or service in SECRET_HOLDERS.get(name, ())
        } | {"port": self.ports[service]}
