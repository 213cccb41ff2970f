"""Finds the changes to an interface that would break a program or a database."""

import re
from collections.abc import Iterator
from typing import Any

from gridswap_compatibility.facts import EXACT, INPUTS, LIMITS, Interface, Json


def breaks(old: Interface, new: Interface) -> list[str]:
    """Returns each way in which a program or a database made for `old` could fail under `new`."""
    found: list[str] = []
    for key, before in old.items():
        if key not in new:
            faults = ["is gone"]
        elif key.startswith("event"):
            # Two releases run side by side during an upgrade, and each must read the other's.
            backwards = (f"in the older release, {f}" for f in _takes_less(new[key], before))
            faults = [*_takes_less(before, new[key]), *backwards]
        elif key.startswith(INPUTS):
            faults = list(_takes_less(before, new[key]))
        else:
            faults = list(_gives_other(before, new[key], key.startswith("response")))
        found += (f"{key}: {fault}" for fault in faults)

    for key in sorted(new.keys() - old.keys()):
        parent, is_field = re.subn(r"\.[^. \[]+$", "", key)
        if key.startswith(INPUTS) and is_field and parent in old and new[key].get("required"):
            found.append(f"{key}: is new, and required")
        schema = key.rpartition("/")[0] + "/"
        if key.startswith("migration") and any(k.startswith(schema) and k > key for k in old):
            found.append(f"{key}: is new, but sorts before one that has been applied")
    return found


def _takes_less(before: Json, now: Json) -> Iterator[str]:
    if now.get("required") and not before.get("required"):
        yield "is now required"
    if now.get("closed") and not before.get("closed"):
        yield "now refuses unknown fields"
    if "any" not in now.get("types", ()) and _lost(before, now, "types"):
        yield f"no longer takes {_lost(before, now, 'types')}"
    if "words" in now and ("words" not in before or _lost(before, now, "words")):
        yield f"takes only {now['words']}"
    for name in LIMITS:
        sign = 1 if "min" in name.lower() else -1
        if name in now and (name not in before or sign * now[name] > sign * before[name]):
            yield f"has a tighter {name}"
    for name in EXACT:
        if now.get(name) != before.get(name) and name in (before if name == "default" else now):
            yield f"has another {name}"


def _gives_other(before: Json, now: Json, words_may_grow: bool) -> Iterator[str]:
    if before.get("required") and not now.get("required"):
        yield "may now be missing"
    if "any" not in before.get("types", ()) and _lost(now, before, "types"):
        yield f"may now be {_lost(now, before, 'types')}"
    if (
        "words" in before
        and not words_may_grow
        and ("words" not in now or _lost(now, before, "words"))
    ):
        yield "may now be a word that older readers refuse"
    if "words" in now and _lost(before, now, "words"):
        yield f"is no longer ever {_lost(before, now, 'words')}"
    if "anyone" not in now.get("roles", ()) and _lost(before, now, "roles"):
        yield f"is now closed to {_lost(before, now, 'roles')}"
    for name in ("format", "sha256"):
        if name in before and now.get(name) != before[name]:
            yield f"has another {name}"


def _lost(one: Json, other: Json, name: str) -> list[Any]:
    return sorted(set(one.get(name, ())) - set(other.get(name, ())), key=str)
