"""Encrypts the secrets that a service must store and later read back."""

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from pydantic import SecretStr

from gridswap.errors import RefusedError


class Vault:
    """The first key encrypts and any of them decrypts, so that keys can be rotated."""

    def __init__(self, keys: SecretStr | None, setting: str = "GRIDSWAP_SECRET_KEYS") -> None:
        try:
            listed = keys.get_secret_value().split(",") if keys else []
            self._fernet = MultiFernet([Fernet(key.strip()) for key in listed])
        except ValueError:
            raise RefusedError(
                f"the service needs {setting}, to encrypt stored secrets: "
                "one or more keys from `gridswap keys`, separated by commas"
            ) from None

    def encrypt(self, secret: str) -> bytes:
        return self._fernet.encrypt(secret.encode())

    def decrypt(self, encrypted: bytes) -> str | None:
        """Returns the secret, or None if none of the keys decrypts it."""
        try:
            return self._fernet.decrypt(encrypted).decode()
        except InvalidToken:
            return None
