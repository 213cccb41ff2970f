"""Checks a study's results against its clean input files, with none of the study's code."""

from collections import Counter, defaultdict
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from tests.harness.command import rows

# The study holds each site's power in whole watts, so flows differ from these by a few.
NOISE_MW = 0.0002


class Findings(NamedTuple):
    half_hours: int
    designs: int
    short_half_hours: int
    spread_mw: float
    """The most by which a design beat the shortfall of last in, first out."""


def audit(folder, out):
    """Needs `half_hours.csv`. No design may leave more overload than last in, first out does."""
    sites = {row["site_id"]: row for row in rows(folder / "sites.csv")}
    limits = {row["constraint_id"]: row for row in rows(folder / "constraints.csv")}
    factors = _factors(folder, sites, limits)
    changes, balances, money = defaultdict(dict), Counter(), Counter()
    columns = "design", "period_start", "site_id", "change_mw", "payment_gbp"
    for design, start, site_id, change, gbp in rows(out / "half_hours.csv", *columns):
        balances[design, start] += Decimal(gbp)
        money[design, site_id] += Decimal(gbp)
        if site_id:
            changes[design, datetime.fromisoformat(start)][site_id] = float(change)
    assert not any(balances.values()), "some half hour's payments do not sum to zero"
    _check_accounts(out, money)

    designs = [design for (design,) in rows(out / "by_design.csv", "design")]
    overloaded, short, spread_mw = 0, set(), 0.0
    for shares in rows(folder / "profiles.csv"):
        if not all(shares.values()):
            continue
        start = datetime.fromisoformat(shares["period_start"])
        exports = {site_id: _export(site, shares) for site_id, site in sites.items()}
        flows = {name: _flow(its, exports) for name, its in factors.items()}
        if not any(_overload(limits[name], flow) > NOISE_MW for name, flow in flows.items()):
            continue
        overloaded += 1
        for design in designs:
            _check_moves(sites, exports, changes[design, start])
        for name, flow in flows.items():
            left = {
                design: _overload(limits[name], flow + _flow(factors[name], changes[design, start]))
                for design in designs
            }
            assert max(left.values()) <= left["lifo"] + NOISE_MW, (start, name, left)
            spread_mw = max(spread_mw, max(left.values()) - min(left.values()))
            if left["lifo"] > NOISE_MW:
                short.add(start)
                _check_all_are_off(sites, factors[name], exports, changes["lifo", start], flow)
    return Findings(overloaded, len(designs), len(short), spread_mw)


def _factors(folder, sites, limits):
    factors = {name: {} for name in limits}
    for site_id, site in sites.items():
        name = site["constraint_id"]
        while name:
            factors[name][site_id] = float(site.get("sensitivity") or 1)
            name = limits[name].get("within")
    if (path := folder / "sensitivities.csv").exists():
        for name, site_id, factor in rows(path, "constraint_id", "site_id", "factor"):
            factors[name][site_id] = float(factor)
    return factors


def _export(site, shares):
    share = float(shares[site["profile"]]) if site["profile"] else 0
    return float(site["capacity_mw"]) * share * (-1 if site["type"] == "demand" else 1)


def _flow(factors, powers):
    return sum(factors.get(site_id, 0) * mw for site_id, mw in powers.items())


def _overload(limit, flow):
    export, imports = (float(limit.get(f"{way}_limit_mw") or "inf") for way in ("export", "import"))
    return max(0, flow - export, -flow - imports)


def _check_moves(sites, exports, changes):
    for site_id, change in changes.items():
        site, after = sites[site_id], exports[site_id] + change
        lowest = 0 if site["type"] == "generation" else -float(site["capacity_mw"])
        highest = 0 if site["type"] == "demand" else float(site["capacity_mw"])
        assert lowest - NOISE_MW <= after <= highest + NOISE_MW, (site_id, after)


def _check_all_are_off(sites, factors, exports, changes, flow):
    """A shortfall is true only if no curtailable site is still adding to it."""
    for site_id, factor in factors.items():
        if factor and sites[site_id]["connection"] == "curtailable":
            after = exports[site_id] + changes.get(site_id, 0)
            assert after * (1 if flow > 0 else -1) <= NOISE_MW, site_id


def _check_accounts(out, money):
    """The year's accounts are the sums of the half hours, and gains add up to the saving."""
    gains = Counter()
    for row in rows(out / "by_site.csv"):
        net = Decimal(row["received_gbp"]) - Decimal(row["paid_gbp"])
        assert net == money[row["design"], row["site_id"]], row
        gains[row["design"]] += Decimal(row["gain_on_lifo_gbp"])
    for row in rows(out / "by_design.csv"):
        operator_gbp = Decimal(row["operator_pays_gbp"])
        assert -operator_gbp == money[row["design"], ""], row
        assert gains[row["design"]] - operator_gbp == Decimal(row["saving_on_lifo_gbp"]), row
