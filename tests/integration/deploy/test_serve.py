import asyncio
import json
import signal
from asyncio.subprocess import PIPE

import aiohttp
import pytest

from gridswap_contracts.topics import SERVICES
from tests.harness.command import COMMAND, environment
from tests.harness.forked import gridswap
from tests.harness.rig import KEYS


async def test_all_services_run_live_in_one_process_and_stop_gracefully(postgres_url, namespace):
    settings = environment(postgres_url=postgres_url, namespace=namespace, port=0, **KEYS)
    arguments = "serve", "all", "--broker", "embedded"
    process = await asyncio.create_subprocess_exec(*COMMAND, *arguments, env=settings, stderr=PIPE)
    try:
        assert json.loads(await process.stderr.readline())["remedy"].startswith("set safeguards")
        started = [json.loads(await process.stderr.readline()) for _ in SERVICES]
        async with aiohttp.ClientSession() as http:
            for line in started:
                assert (await http.get(f"{line['url']}/readyz")).status == 200
                assert (await http.get(f"{line['url']}/simulation/progress")).status == 404
    finally:
        process.send_signal(signal.SIGTERM)
        _, rest = await process.communicate()
    assert process.returncode == 0
    assert [json.loads(line)["event"] for line in rest.splitlines()] == ["service stopped"] * 6


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["registrar"], {}, "there is no service 'registrar'"),
        (["auction"], {}, "set GRIDSWAP_AMQP_URL"),
        (["auction"], {"port": "eighty"}, "GRIDSWAP_PORT: "),
        (["auction", "--broker", "embedded"], {}, "spans one process"),
        (["all", "--broker", "embedded"], {}, "set GRIDSWAP_DATABASE_URL"),
    ],
)
def test_a_service_that_is_set_up_wrongly_says_what_to_set(arguments, settings, words):
    done = gridswap("serve", *arguments, **settings)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert words in done.stderr
