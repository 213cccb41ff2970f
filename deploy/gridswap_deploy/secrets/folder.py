"""A deployment's folder of secrets.

Only its owner can enter it. The folders inside are mounted into containers that run as other
users, so the files in those are readable by all who can reach them.
"""

import json
from collections.abc import Collection, Mapping
from pathlib import Path

from cryptography import x509
from pydantic import ValidationError

from gridswap.errors import RefusedError, describe_faults
from gridswap_contracts.topics import OUTSIDE_RECEIVERS
from gridswap_deploy.secrets.broker_definitions import definitions
from gridswap_deploy.secrets.certificates import Identity, new_authority, new_server
from gridswap_deploy.secrets.database_roles import roles_script
from gridswap_deploy.secrets.environments import broker_url, environments
from gridswap_deploy.secrets.keys import as_variables
from gridswap_deploy.secrets.state import Places, State
from gridswap_deploy.stack.folders import write_private

STATE = "state.json"
TRUSTED = "trust/ca.crt"
AUTHORITY = ("authority.crt", "authority.key")
MOUNTED = ("trust", "rabbitmq", "postgres")


def prepare(folder: Path, places: Mapping[str, str], ca_file: Path | None) -> list[str]:
    """Makes what is missing, and keeps what is there. Returns the files that it changed."""
    is_new = not (folder.exists() and any(folder.iterdir()))
    state = State.new() if is_new else read_state(folder)
    kept = state.places.namespace
    try:
        state.places = Places.model_validate({**state.places.model_dump(), **places})
    except ValidationError as error:
        raise RefusedError(describe_faults(error.errors())) from None
    if not is_new and state.places.namespace != kept:
        raise RefusedError(f"the namespace is {kept}, and under another the data would seem gone")
    return save(folder, state, _read_authorities(ca_file) if ca_file else None)


def read_state(folder: Path) -> State:
    try:
        return State.model_validate_json((folder / STATE).read_bytes())
    except FileNotFoundError:
        raise RefusedError(
            f"{folder} has no {STATE}: restore it, or run `gridswap deploy prepare` on a new folder"
        ) from None
    except ValidationError as error:
        raise RefusedError(f"{folder / STATE}: {describe_faults(error.errors())}") from None


def save(folder: Path, state: State, trusted: str | None = None) -> list[str]:
    state.fill_gaps()
    # First, so that no secret is ever in a derived file and nowhere else.
    files = {STATE: state.model_dump_json(indent=2) + "\n", ".gitignore": "*\n"}
    files |= {TRUSTED: trusted} if trusted else _private_certificates(folder, state.places)
    files |= {f"{user}.env": as_variables(own) for user, own in environments(state).items()}
    files |= {
        f"{party}.url": broker_url(state, party, state.places.outside_broker) + "\n"
        for party in OUTSIDE_RECEIVERS
    }
    files["rabbitmq/definitions.json"] = json.dumps(definitions(state), indent=2) + "\n"
    files["postgres/roles.sql"] = roles_script(state)

    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    return [name for name, text in files.items() if _write(folder, name, text)]


def _write(folder: Path, name: str, text: str) -> bool:
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    if changed := not (path.exists() and path.read_text(encoding="utf-8") == text):
        write_private(path, text)
    if Path(name).parts[0] in MOUNTED:
        path.parent.chmod(0o755)
        path.chmod(0o644)
    return changed


def _read_authorities(ca_file: Path) -> str:
    try:
        text = ca_file.read_text(encoding="utf-8")
        x509.load_pem_x509_certificates(text.encode())
    except (OSError, ValueError):
        raise RefusedError(f"{ca_file} is not a file of certificates in PEM") from None
    if "PRIVATE KEY" in text:
        raise RefusedError(f"{ca_file} holds a private key, which every service would be given")
    return text


def _private_certificates(folder: Path, places: Places) -> dict[str, str]:
    """Returns the private certificates, or none once an authority has been given with --ca."""
    authority = _read_identity(folder, AUTHORITY)
    if (trusted := folder / TRUSTED).exists() and not (
        authority and trusted.read_text(encoding="utf-8") == authority.as_pem()[0]
    ):
        return {}
    authority = authority or new_authority()
    files = dict(zip(AUTHORITY, authority.as_pem(), strict=True))
    files[TRUSTED] = authority.as_pem()[0]
    for server, addresses in (
        ("rabbitmq", [places.broker, places.outside_broker]),
        ("postgres", [places.database]),
    ):
        names = f"{server}/server.crt", f"{server}/server.key"
        hosts = {address.partition(":")[0] for address in addresses}
        held = _read_identity(folder, names)
        if not (held and held.will_do(hosts, authority)):
            held = new_server(server, hosts, authority)
        files |= dict(zip(names, held.as_pem(), strict=True))
    return files


def _read_identity(folder: Path, names: Collection[str]) -> Identity | None:
    try:
        return Identity.from_pem(*((folder / name).read_text(encoding="utf-8") for name in names))
    except FileNotFoundError:
        return None
    except ValueError:
        raise RefusedError(
            f"{folder}: {' and '.join(names)} are not as this command made them. Delete them to "
            "have new ones, or name your own authority with --ca"
        ) from None
