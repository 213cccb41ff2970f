"""`gridswap run` and `gridswap clear`, as a user calls them."""

import json

import aio_pika
import pytest

from gridswap.runtime import database
from gridswap_deploy.stack.processes import free_port
from tests.harness.command import rows
from tests.harness.forked import gridswap
from tests.harness.scenarios import END, PERIOD, reference_day

BROKERS = ["embedded", "rabbitmq"]
PAYMENTS = "bid_id", "offer_id", "delivered_mwh", "availability_gbp", "utilisation_gbp"
PUBLISHED = {
    "utilisation-only": [
        ("C", "F", "0.500000", "0.00", "25.00"),
        ("B", "E", "0.500000", "0.00", "25.00"),
    ],
    "two-part-prices": [
        ("C", "F", "0.500000", "2.50", "97.50"),
        ("B", "E", "0.500000", "5.00", "70.00"),
    ],
    "under-delivery": [
        ("C", "F", "0.250000", "1.25", "48.75"),
        ("B", "E", "0.500000", "5.00", "70.00"),
    ],
}


@pytest.fixture
def run(postgres_url, amqp_url, tmp_path):
    def run(folder, broker="embedded", out="out"):
        arguments = "run", folder, "--out", tmp_path / out, "--broker", broker
        done = gridswap(*arguments, postgres_url=postgres_url, amqp_url=amqp_url)
        assert done.returncode == 0, done.stderr
        assert "Warning" not in done.stderr
        return tmp_path / out

    return run


@pytest.mark.parametrize("broker", BROKERS)
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_example_gives_its_published_figures(run, name, broker):
    out = run(reference_day(name), broker)
    assert rows(out / "settlement.csv", *PAYMENTS) == PUBLISHED[name]
    assert rows(out / "traded_merit_order.csv", "Resource ID") == [(site,) for site in "FEABCD"]
    assert rows(out / "instructions.csv", "contract_id", "time", "max_stop_time", "status") == [
        ("K-E", PERIOD, END, "Acknowledged"),
        ("K-F", PERIOD, END, "Acknowledged"),
    ]
    reported = rows(out / "trades_report.csv", "Buyer Resource ID", "Delivered Volume (MWh)")
    assert reported == sorted((row[0], row[2]) for row in PUBLISHED[name])
    assert_as_expected(out, reference_day(name))


@pytest.mark.parametrize(
    ("name", "broker"),
    [("awkward-day", "embedded"), ("awkward-day", "rabbitmq"), ("solar-day", "rabbitmq")],
)
def test_a_reference_day_agrees_with_a_separate_implementation(run, name, broker):
    folder = reference_day(name)
    assert_as_expected(run(folder, broker), folder)


def assert_as_expected(out, folder):
    for file in ("trades.csv", "traded_merit_order.csv", "settlement.csv"):
        expected = folder / "expected" / file
        columns = list(rows(expected)[0])
        assert sorted(rows(out / file, *columns)) == sorted(rows(expected, *columns)), file


def test_clear_and_run_agree_on_every_order_and_trade(run, example, tmp_path):
    header, *lines = (example / "orders.csv").read_text().splitlines()
    terms = f"C1,{PERIOD},bid,,1,300,40,"
    lines = [
        f"{header},withdrawn_at",
        *(f"{line}," for line in lines),
        f"early,2026-06-14T09:00:00Z,K-A,{terms},",
        f"replaced,2026-06-15T10:00:00Z,K-A,{terms},2026-06-15T15:30:00Z",
        f"withdrawn,2026-06-15T09:00:00Z,K-B,{terms},2026-06-15T10:00:00Z",
        f"late,2026-06-15T15:00:00Z,K-A,{terms},",
        f"stranger,,K-Z,{terms},",
    ]
    (example / "orders.csv").write_text("\n".join(lines))

    assert gridswap("clear", example, "--out", tmp_path / "cleared").returncode == 0
    cleared, ran = tmp_path / "cleared", run(example)
    assert rows(ran / "order_results.csv", "order_id", "status", "code")[6:] == [
        ("early", "refused", "unknown_contract"),
        ("replaced", "replaced", ""),
        ("withdrawn", "withdrawn", ""),
        ("late", "refused", "gate_closed"),
        ("stranger", "refused", "unknown_contract"),
    ]
    for file in ("order_results.csv", "traded_merit_order.csv"):
        assert rows(cleared / file) == rows(ran / file)
    assert rows(cleared / "trades.csv") == [
        trade | {"status": "agreed"} for trade in rows(ran / "trades.csv")
    ]


async def test_a_run_on_given_servers_leaves_nothing_on_them(run, example, postgres_url, amqp_url):
    async def databases():
        async with database.connection(postgres_url) as db:
            return await db.fetch("SELECT datname FROM pg_database ORDER BY 1")

    before = await databases()
    out = run(example, "rabbitmq")
    assert await databases() == before
    namespace = json.loads((out / "logs" / "gridswap.log").read_text().splitlines()[0])["namespace"]
    async with await aio_pika.connect(amqp_url) as connection:
        with pytest.raises(aio_pika.exceptions.ChannelNotFoundEntity):
            await (await connection.channel()).get_queue(f"{namespace}.auction")


@pytest.mark.parametrize("command", ["run", "clear"])
def test_a_malformed_file_is_refused_with_its_place_and_cause(command, example, tmp_path):
    orders = example / "orders.csv"
    orders.write_text(orders.read_text().replace(",150,", ",dear,"))
    done = gridswap(command, example, "--out", tmp_path / "out")
    assert done.returncode == 2
    [line] = done.stderr.splitlines()
    assert all(part in line for part in ("orders.csv", "row 3", "all_in_price", "dear"))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('matching = "C"', "matching: Input should be"),
        ("blok_kw = 50", "'blok_kw' is not a setting"),
        ("gate_closure = 16", 'gate_closure: must be a London time such as "16:00"'),
        ('matching = "A"\navailability_price = "buyer_clear"', 'needs matching = "B1"'),
        ("matching = B1", "not valid TOML: Invalid value (at line 1, column 12)"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(example, tmp_path, text, words):
    (example / "market.toml").write_text(text)
    done = gridswap("clear", example, "--out", tmp_path / "out")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "market.toml" in done.stderr
    assert words in done.stderr


def test_a_server_that_cannot_be_reached_is_named_without_its_password(example, tmp_path):
    url = f"postgresql://user:hunter2@127.0.0.1:{free_port()}/postgres"
    done = gridswap("run", example, "--out", tmp_path, "--broker", "embedded", postgres_url=url)
    assert done.returncode == 1
    assert "cannot use GRIDSWAP_POSTGRES_URL" in done.stderr
    assert "hunter2" not in done.stderr
    assert "Traceback" not in done.stderr
