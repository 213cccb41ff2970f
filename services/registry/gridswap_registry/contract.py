"""The contract that a participant signs."""

import hashlib
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap_contracts.organisations import MarketContract
from gridswap_registry.settings import Settings

_SAMPLE = Path(__file__).with_name("sample_contract.txt")


def contract_in_force(settings: Settings) -> MarketContract:
    path = settings.contract_file or _SAMPLE
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise RefusedError(f"GRIDSWAP_CONTRACT_FILE cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        text = ""
    if not text.strip() or "\0" in text:
        raise RefusedError("GRIDSWAP_CONTRACT_FILE must hold plain text in UTF-8")
    version = hashlib.sha256(text.encode()).hexdigest()[:16]
    return MarketContract(version, text, sample=settings.contract_file is None)
