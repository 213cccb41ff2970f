"""A psql script that gives each service a role and a database, closed to every other service."""

import base64
import hashlib
import hmac

from gridswap_deploy.secrets.state import DATABASE_USERS, MAINTENANCE, WITH_DATABASES, State

SCRAM_ITERATIONS = 4096

_HEADING = """\
-- Run this with psql, as a superuser. It can be run again, to add a role or change a password.
\\set ON_ERROR_STOP on
SET client_min_messages = warning;
"""
_ROLE = """
SELECT 'CREATE ROLE {name}' WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = '{name}') \\gexec
ALTER ROLE {name} LOGIN PASSWORD '{verifier}';
"""
_DATABASE = """
SELECT 'CREATE DATABASE {name} OWNER {name} TEMPLATE template0 ENCODING ''UTF8'''
WHERE NOT EXISTS (SELECT FROM pg_database WHERE datname = '{name}') \\gexec
REVOKE ALL ON DATABASE {name} FROM PUBLIC;
GRANT {name} TO {maintenance};
"""


def roles_script(state: State) -> str:
    roles = (
        _ROLE.format(name=state.login(user), verifier=_verifier(state.database_passwords[user]))
        for user in DATABASE_USERS
    )
    databases = (
        _DATABASE.format(name=state.login(service), maintenance=state.login(MAINTENANCE))
        for service in WITH_DATABASES
    )
    return "".join([_HEADING, *roles, *databases])


def _verifier(password: str) -> str:
    """Hashes a password with SCRAM-SHA-256, so that it never reaches PostgreSQL's log."""
    salt = hashlib.sha256(b"salt" + password.encode()).digest()[:16]
    salted = hashlib.pbkdf2_hmac("sha256", password.encode(), salt, SCRAM_ITERATIONS)
    stored_key = hashlib.sha256(hmac.digest(salted, b"Client Key", "sha256")).digest()
    server_key = hmac.digest(salted, b"Server Key", "sha256")
    parts = (base64.b64encode(part).decode() for part in (salt, stored_key, server_key))
    return "SCRAM-SHA-256${}:{}${}:{}".format(SCRAM_ITERATIONS, *parts)
