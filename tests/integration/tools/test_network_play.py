"""`gridswap network play` on the example network, checked by pandapower's own load flow."""

import shutil
from collections import defaultdict

import pytest

from tests.harness.command import rows
from tests.harness.forked import gridswap

HARD_DAY = "--forecast-error", "10%", "--failing-sellers", "0.5"


@pytest.fixture(scope="module")
def play(postgres_url, amqp_url, tmp_path_factory):
    def play(folder, *options, broker="embedded"):
        out = tmp_path_factory.mktemp("played")
        arguments = "network", "play", folder, "--out", out, "--broker", broker, *options
        done = gridswap(*arguments, postgres_url=postgres_url, amqp_url=amqp_url)
        assert done.returncode == 0, done.stderr
        assert "Warning" not in done.stderr
        return out

    return play


@pytest.fixture(scope="module")
def worst_day(play, example_folder):
    return play(example_folder, *HARD_DAY)


def total(path, column, **where):
    chosen = (row for row in rows(path) if where.items() <= row.items())
    return sum(float(row[column]) for row in chosen)


def test_pandapower_finds_the_same_loadings_from_the_injections(worst_day, example_folder):
    import pandapower

    net = pandapower.from_json(str(example_folder / "network.json"))
    for table in net.load, net.sgen, net.storage:
        table["in_service"] = False
    sources = {bus: pandapower.create_sgen(net, bus, 0) for bus in net.bus.index}
    injections, ours = defaultdict(list), defaultdict(dict)
    for time, *injection in rows(worst_day / "injections.csv", "time", "bus", "p_mw", "q_mvar"):
        injections[time].append(injection)
    for row in rows(worst_day / "loading.csv"):
        ours[row["time"]][row["branch"]] = float(row["market_percent"])
    assert (len(injections), len(ours)) == (48, 1440)
    for time, at_buses in injections.items():
        for bus, p_mw, q_mvar in at_buses:
            net.sgen.loc[sources[int(bus)], ["p_mw", "q_mvar"]] = float(p_mw), float(q_mvar)
        pandapower.runpp(net, numba=False)
        for table in "line", "trafo":
            for index, theirs in net[f"res_{table}"].loading_percent.items():
                assert theirs <= 100
                if (listed := ours[time].get(f"{table}_{index}")) is None:
                    assert theirs <= 80
                else:
                    assert listed == pytest.approx(theirs, abs=0.05)


def test_both_kinds_of_control_clear_the_overload_and_go_no_further(worst_day):
    peaks = defaultdict(lambda: [0, 0, 0])
    columns = "time", "uncontrolled_percent", "master_percent", "market_percent"
    for time, *percents in rows(worst_day / "loading.csv", *columns):
        if time[14:16] in {"29", "59"}:
            peaks[time] = list(map(max, peaks[time], map(float, percents)))
    overloaded = [each for each in peaks.values() if each[0] > 100]
    assert len(overloaded) >= 8
    for _, master, market in overloaded:
        assert 99.5 < master <= 100
        assert 97 < market <= 100


def test_sellers_take_over_the_buyers_curtailment_and_bystanders_are_spared(worst_day):
    def curtailed_mwh(traded):
        path = worst_day / "curtailment.csv"
        return (total(path, run, traded=traded) for run in ("master_mwh", "market_mwh"))

    master, market = curtailed_mwh("True")
    delivered = total(worst_day / "settlement.csv", "delivered_mwh")
    assert delivered > master / 10
    assert market < master - delivered / 2
    master, market = curtailed_mwh("False")
    assert 0 < market < master * 1.01


def test_the_sellers_that_fail_are_caught_by_the_services(worst_day):
    failed = {each for (each,) in rows(worst_day / "failures.csv", "resource_id")}
    contracts = rows(worst_day / "trades.csv", "seller_contract_id")
    sold = {each.removesuffix("-flexible") for (each,) in contracts}
    assert set() < failed < sold


def test_either_broker_plays_the_same_hour(play, example_folder, tmp_path):
    folder = shutil.copytree(example_folder, tmp_path / "hour")
    header, *lines = (folder / "profiles.csv").read_text().splitlines(keepends=True)
    hour = [line for line in lines if line.startswith("2025-06-17T11:")]
    (folder / "profiles.csv").write_text("".join([header, *hour]))
    embedded, rabbitmq = (play(folder, *HARD_DAY, broker=b) for b in ("embedded", "rabbitmq"))
    assert rows(embedded / "instructions.csv")
    for name in "loading.csv", "injections.csv", "curtailment.csv", "settlement.csv":
        assert rows(embedded / name) == rows(rabbitmq / name)
