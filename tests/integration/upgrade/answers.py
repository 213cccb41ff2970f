"""Asks every GET route that the release has, and compares two versions' answers."""

from itertools import product
from urllib.parse import urlencode

# Each request moves the first. The second is whatever any service has to do next.
CHANGING_FIELDS = {"last_used_at", "next_deadline"}


async def list_paths(client, values):
    """Returns a path for each route, and each combination of the `values` that it takes."""
    paths = []
    for route, methods in (await client.get("/openapi.json"))["paths"].items():
        if "get" not in methods:
            continue
        parameters = methods["get"].get("parameters", [])
        names = [
            p["name"] for p in parameters if p.get("required") or p["name"] in ("day", "limit")
        ]
        for chosen in product(*(values[name] for name in names)):
            given = dict(zip(names, chosen, strict=True))
            query = {name: value for name, value in given.items() if f"{{{name}}}" not in route}
            paths.append(f"{route.format(**given)}?{urlencode(query)}")
    return paths


async def ask(clients, paths):
    """Returns the answers, keyed by role and path. Of a refusal, only the status is kept."""
    answers = {}
    for (role, client), path in product(clients.items(), paths):
        status, content = await client.call("GET", path)
        assert status < 500, (role, path, content)
        answers[f"{role} {path}"] = {
            "status": status,
            "content": content if status == 200 else None,
        }
    return answers


def differences(old, new, place=""):
    """Yields each place where an old field has lost its value. New fields are allowed."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in sorted(old.keys() - CHANGING_FIELDS):
            if name in new:
                yield from differences(old[name], new[name], f"{place} {name}")
            else:
                yield f"{place} {name} is gone"
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place} had {len(old)} items, and has {len(new)}"
            return
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif old != new or type(old) is not type(new):
        yield f"{place} was {old!r}, and is {new!r}"
