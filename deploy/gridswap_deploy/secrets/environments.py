"""Each user's variables: its own two logins, and only the keys that it needs."""

from gridswap.tokens import public_half
from gridswap_contracts.topics import DISPATCH, REGISTRY
from gridswap_deploy.secrets.state import MAINTENANCE, WITH_DATABASES, State

# Where the Compose file and the manifests mount it.
CA_FILE = "/etc/gridswap/trust/ca.crt"


def environments(state: State) -> dict[str, dict[str, str]]:
    """Returns the settings, keyed by user and then by name. The portal needs no secret."""
    tokens, webhooks = state.keys["token"], state.keys["webhook"]
    found = {
        service: _broker(state, service)
        | {
            "database_url": _database_url(state, service, state.login(service)),
            "token_public_key": ",".join(map(public_half, tokens.accepted)),
        }
        for service in WITH_DATABASES
    }
    found[REGISTRY]["token_private_key"] = tokens.in_use
    found[REGISTRY]["registry_secret_keys"] = ",".join(state.keys["registry"].accepted)
    found[DISPATCH]["secret_keys"] = ",".join(webhooks.accepted)
    found[MAINTENANCE] = _broker(state, MAINTENANCE) | {
        "postgres_url": _database_url(state, MAINTENANCE, "")
    }
    return found


def broker_url(state: State, user: str, address: str) -> str:
    login = f"{state.login(user)}:{state.broker_passwords[user]}"
    return f"amqps://{login}@{address}/{state.places.namespace}"


def _broker(state: State, user: str) -> dict[str, str]:
    return {
        "namespace": state.places.namespace,
        "amqp_url": f"{broker_url(state, user, state.places.broker)}?cafile={CA_FILE}",
        "declare_layout": "false",
    }


def _database_url(state: State, user: str, database: str) -> str:
    login = f"{state.login(user)}:{state.database_passwords[user]}"
    verified = f"sslmode=verify-full&sslrootcert={CA_FILE}"
    return f"postgresql://{login}@{state.places.database}/{database}?{verified}"
