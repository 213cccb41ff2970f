"""The registry's vault. A deployment may lack its key, and then only what needs it is refused."""

from gridswap.errors import ConflictError
from gridswap.vault import Vault
from gridswap_registry.settings import Settings

SETTING = "GRIDSWAP_REGISTRY_SECRET_KEYS"


def vault_if_any(settings: Settings) -> Vault | None:
    keys = settings.registry_secret_keys
    return Vault(keys, SETTING) if keys else None


def vault_for(feature: str, settings: Settings) -> Vault:
    """Returns the vault, or refuses the feature, which is named as in "a second factor"."""
    if vault := vault_if_any(settings):
        return vault
    raise ConflictError(f"{feature} cannot be used until the market operator sets {SETTING}")
