"""Records what is new in the interface as promised, and refuses a break."""

from pathlib import Path

from gridswap.errors import RefusedError
from gridswap_compatibility.breaks import breaks
from gridswap_compatibility.facts import Interface, from_tsv, to_tsv


def promise(present: Interface, file: Path) -> None:
    if faults := breaks(from_tsv(file.read_text(encoding="utf-8")), present):
        raise RefusedError("\n".join(["These changes would break a promise:", *faults]))
    file.write_text(to_tsv(present), encoding="utf-8")
