"""Fresh keys for a deployment. There are no default ones."""

from cryptography.fernet import Fernet

from gridswap.runtime.settings import PREFIX
from gridswap.tokens import new_key_pair


def new_keys() -> dict[str, str]:
    """Returns fresh keys, keyed by the name of the setting that takes each."""
    private, public = new_key_pair()
    return {
        "token_private_key": private,
        "token_public_key": public,
        "secret_keys": new_vault_key(),
        "registry_secret_keys": new_vault_key(),
    }


def new_vault_key() -> str:
    return Fernet.generate_key().decode()


def as_variables(settings: dict[str, str]) -> str:
    """Formats settings as the text of an `.env` file."""
    return "".join(f"{PREFIX}{name.upper()}={value}\n" for name, value in settings.items())
