"""A short, seeded schemathesis run over the whole API."""

import asyncio
import subprocess
import sys

import pytest

# Two would end the run's own session, and the rest would call the URLs that the run makes up.
LEFT_OUT = ("/v1/session-endings", "/v1/users/{user_id}/removal", "/v1/webhooks")
LEFT_OUT += ("/v1/organisation-webhooks", "/v1/event-webhooks")


@pytest.mark.parametrize("role", ["participant", "operator", "dno"])
async def test_no_generated_request_meets_a_server_error(callers, role, tmp_path):
    document = await callers["nobody"].ok("/openapi.json")
    # Each operation is tried in the first of its roles, and the open ones as a participant.
    mine = [
        operation["operationId"]
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
        if operation.get("security", [{"HTTPBearer": ["participant"]}])[0]["HTTPBearer"][0] == role
        and not (method == "post" and path in LEFT_OUT)
    ]
    caller = callers[role]
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{caller.url}/openapi.json"),
        *("--header", f"Authorization: Bearer {caller.credential}", "--seed", "1"),
        *("--checks", "not_a_server_error,response_schema_conformance", "--phases", "fuzzing"),
        *("--max-examples", "5", "--mode", "all", "--generation-database", "none", "--no-shrink"),
        *("--suppress-health-check", "all", "--warnings", "off"),
        *(word for name in mine for word in ("--include-operation-id", name)),
    ]
    done = await asyncio.to_thread(
        subprocess.run, command, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"Tested: {len(mine)}" in done.stdout
