"""Price-ranked days through the real command. The figures are worked out from the rules."""

from tests.harness.command import gridswap, rows
from tests.harness.ranked_days import AWKWARD, END, EXAMPLE, P1, P2, P3, P4, YEARS_ON, write_day

PUBLIC = "constraint_id,period_start,rank,resource_id,offer_id,effective_price,effective_mw"


def test_the_example_in_the_rules_pays_y_45_and_x_20(tmp_path, postgres_url, amqp_url):
    folder, out = write_day(tmp_path / "day", EXAMPLE), tmp_path / "out"
    arguments = "run", folder, "--out", out, "--broker", "rabbitmq"
    done = gridswap(*arguments, postgres_url=postgres_url, amqp_url=amqp_url)
    assert done.returncode == 0, done.stderr

    assert (out / "ranking.csv").read_text().startswith(PUBLIC)
    assert rows(out / "ranking.csv", *PUBLIC.split(",")) == [
        ("GT1", P1, "1", "Y", "y", "60.00", "1.500"),
        ("GT1", P1, "2", "X", "x", "80.00", "1.000"),
    ]
    assert rows(out / "instructions.csv", "contract_id", "volume_mw", "status") == [
        ("X1", "1.000", "Acknowledged"),
        ("Y1", "1.500", "Acknowledged"),
    ]
    paid = "offer_id", "bid_id", "buyer_contract_id", "utilisation_gbp"
    assert rows(out / "settlement.csv", *paid) == [("y", "", "", "45.00"), ("x", "", "", "20.00")]
    assert rows(out / "statements.csv", "organisation_id", "net_gbp") == [
        ("X", "20.00"),
        ("Y", "45.00"),
    ]
    assert "pays £65.00: £45.00 to Y; £20.00 to X" in " ".join(done.stdout.split())


def test_an_awkward_day_is_ranked_alike_by_clear_and_run_and_paid_as_bid(tmp_path, postgres_url):
    folder = write_day(tmp_path / "day", AWKWARD)
    out, cleared = tmp_path / "out", tmp_path / "cleared"
    done = gridswap("run", folder, "--out", out, "--broker", "embedded", postgres_url=postgres_url)
    assert done.returncode == 0, done.stderr
    assert gridswap("clear", folder, "--out", cleared).returncode == 0
    for file in ("ranking.csv", "offer_results.csv"):
        assert (cleared / file).read_text() == (out / file).read_text()

    assert rows(out / "offer_results.csv", "offer_id", "status", "binds_from", "binds_until") == [
        ("ease", "open", P1, YEARS_ON),
        ("halt", "open", P1, YEARS_ON),
        ("too-much", "refused", "", ""),
        ("one-day", "open", YEARS_ON, "2099-01-01T00:00:00Z"),
        ("no-help", "open", P1, END),
        ("charge", "replaced", P1, P3),
        ("charge", "replaced", P3, P4),
        ("charge", "open", P4, END),
        ("charge", "open", P4, END),
        ("grind", "withdrawn", P2, P3),
        ("dim", "replaced", "", ""),
        ("dim", "withdrawn", P1, P2),
        ("dim", "withdrawn", "", ""),
    ]

    rankings = {}
    for row in rows(out / "ranking.csv"):
        place = f"{row['offer_id'] or row['resource_id']} {row['effective_mw']}"
        price = row["effective_price"] and f" at {row['effective_price']}"
        rankings.setdefault((row["constraint_id"], row["period_start"]), []).append(place + price)
    # On GRID, STORE's £20 comes to £40, and loses the tie to WIND by master order.
    ease, charge, halt = "ease 0.500 at 40.00", "charge 0.500 at 40.00", "halt 1.000 at 90.00"
    unoffered = "WIND 0.500", "SOLAR 1.000"
    assert rankings == {
        ("FEEDER", P1): ["charge 1.000 at 20.00", "dim 0.400 at 70.00", "SOLAR 0.600"],
        ("GRID", P1): [ease, charge, "dim 0.400 at 70.00", halt, "WIND 0.500", "SOLAR 0.600"],
        ("GRID", P2): [ease, charge, "grind 1.000 at 50.00", halt, *unoffered],
        ("GRID", P3): [ease, "charge 0.500 at 60.00", halt, *unoffered],
        ("GRID", P4): [ease, charge, halt, *unoffered],
    }

    columns = "period_start", "offer_id", "instructed_mwh", "delivered_mwh", "utilisation_gbp"
    settled = rows(out / "settlement.csv", *columns)
    assert len(settled) == 4 + 4 + 3 + 3
    assert [row for row in settled if float(row[2])] == [
        (P1, "ease", "0.100000", "0.100000", "4.00"),
        (P1, "charge", "0.400000", "0.400000", "8.00"),  # For FEEDER, and worth 0.4 MW to GRID.
        (P2, "ease", "0.250000", "0.250000", "10.00"),
        (P2, "charge", "0.500000", "0.500000", "10.00"),
        (P2, "grind", "0.500000", "0.300000", "15.00"),
        (P2, "halt", "0.250000", "0.125000", "11.25"),  # WIND's shortfall is its dearer offer's.
        (P3, "ease", "0.250000", "0.250000", "10.00"),  # Moving further earns nothing.
        # No reading. Had the run gone on to the offers of 2031, this would have been settled at 0.
        (P3, "charge", "0.250000", "", ""),
        (P4, "ease", "0.125000", "0.125000", "5.00"),
    ]
    assert [tuple(row.values()) for row in rows(out / "constraint_costs.csv")] == [
        ("FEEDER", "2026-07", "1", "0.400000", "8.00"),
        ("GRID", "2026-07", "4", "1.650000", "65.25"),
    ]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "£65.25 in 2026-07" in page
    assert "£40.25 for 0.85\N{NO-BREAK SPACE}MWh" in page
