"""The CSV files of a study."""

from collections.abc import Iterable, Iterator
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from gridswap.market.units import PENNY, as_mw, period_mwh, rounded
from gridswap.tables.writer import Cell, write_csv
from gridswap_tools.study.figures import ZERO, Burden, Figures, total
from gridswap_tools.study.loadings import Loading
from gridswap_tools.study.network import Connection
from gridswap_tools.study.play import Comparison
from gridswap_tools.study.played import Record

Rows = Iterator[tuple[Cell, ...]]
KWH = Decimal("0.001")
_BURDEN = "curtailed_mwh turned_up_mwh cost_gbp"
_SIDE_EFFECTS = "free_ride_mwh free_ride_gbp harm_mwh harm_gbp"
_LOADING = (
    "worst_loading_percent worst_branch worst_period_start half_hours_over_limit "
    "lowest_voltage_pu highest_voltage_pu half_hours_unsolved"
)


def write_results(figures: Figures, out: Path) -> None:
    def write(name: str, headers: str, rows: Rows) -> None:
        write_csv(out / name, headers.split(), rows)

    write(
        "by_design.csv",
        f"design matching merit_model relieved_mwh shortfall_mwh {_BURDEN} saving_on_lifo_gbp "
        f"saving_on_index_gbp payments_gbp operator_pays_gbp {_SIDE_EFFECTS} non_trader_loss_gbp "
        + (_LOADING if figures.loadings else ""),
        _designs(figures),
    )
    write(
        "by_site.csv",
        f"design site_id name technology connection traded {_BURDEN} paid_gbp received_gbp "
        f"net_cost_gbp gain_on_lifo_gbp gain_on_index_gbp bought_mwh {_SIDE_EFFECTS}",
        _sites(figures),
    )
    write(
        "by_constraint.csv",
        "design constraint_id overloaded_half_hours peak_overload_mw overload_mwh relieved_mwh "
        f"shortfall_mwh shortfall_after_offers_mwh {_BURDEN} yearly_cost_gbp "
        "reinforcement_gbp_per_year yearly_saving_if_lifted_gbp",
        _constraints(figures),
    )
    write("by_month.csv", f"design constraint_id month {_BURDEN} payments_gbp", _months(figures))
    write("indices.csv", "design site_id from_day curtailment_index", _indices(figures))


def write_half_hours(records: Iterable[Record], comparison: Comparison, path: Path) -> None:
    """Writes the half hours as they are played, since a year may be millions of rows."""
    headers = "design", "period_start", "site_id", "change_mw", "payment_gbp"
    write_csv(path, headers, (row for each in records for row in _half_hour(each, comparison)))


def _half_hour(record: Record, comparison: Comparison) -> Rows:
    sites = comparison.study.sites
    for design in comparison.chosen:
        changes_w, due_pence = record.entries[design]
        for n in dict.fromkeys((*changes_w, *due_pence)):
            site_id, change_w = (None, 0) if n is None else (sites[n].site_id, changes_w.get(n, 0))
            gbp = due_pence.get(n, 0) * PENNY
            yield design.design_id, record.start, site_id, as_mw(change_w), gbp


def _designs(figures: Figures) -> Rows:
    for design, result in figures.chosen.items():
        yield (
            design.design_id,
            design.matching,
            design.matching and design.merit_model,
            _mwh(figures.overload_mwh - result.shortfall_mwh),
            _mwh(result.shortfall_mwh),
            *_burden(result.burden),
            result.saving_on(figures.lifo),
            result.saving_on(figures.index),
            result.payments_gbp,
            result.operator_pays_gbp,
            _mwh(result.summed("free_ride_mwh")),
            result.summed("free_ride_gbp"),
            _mwh(result.summed("harm_mwh")),
            result.summed("harm_gbp"),
            total(figures.non_trader_losses(result).values()),
            *(_loading(figures.loadings.by_design[design]) if figures.loadings else ()),
        )


def _loading(loading: Loading) -> tuple[Cell, ...]:
    return *(loading.worst or (None, None, None)), *loading[1:]


def _sites(figures: Figures) -> Rows:
    for design, result in figures.chosen.items():
        for site, account in result.accounts.items():
            yield (
                design.design_id,
                site.site_id,
                site.name,
                site.technology,
                Connection.CURTAILABLE if site.curtailable else Connection.FIRM,
                str(account.traded),
                *_burden(account.burden),
                account.paid_gbp,
                account.received_gbp,
                account.net_cost_gbp,
                result.gain_on(figures.lifo, [site]),
                result.gain_on(figures.index, [site]),
                _mwh(account.bought_mwh),
                _mwh(account.free_ride_mwh),
                account.free_ride_gbp,
                _mwh(account.harm_mwh),
                account.harm_gbp,
            )


def _constraints(figures: Figures) -> Rows:
    for design, result in figures.chosen.items():
        for constraint, strain in figures.strains.items():
            left_w = result.tally.unrelieved_w[constraint]
            yield (
                design.design_id,
                constraint.constraint_id,
                strain.half_hours,
                as_mw(strain.peak_w),
                _mwh(period_mwh(strain.overload_w)),
                _mwh(period_mwh(strain.overload_w - left_w)),
                _mwh(period_mwh(left_w)),
                _mwh(period_mwh(strain.shortfall_after_offers_w)),
                *_burden(result.by_constraint[constraint]),
                figures.yearly_cost(result, constraint),
                constraint.reinforcement_gbp_per_year,
                figures.saved_if_lifted(constraint) if result is figures.lifo else None,
            )


def _months(figures: Figures) -> Rows:
    for design, result in figures.chosen.items():
        for constraint in figures.strains:
            name = constraint.constraint_id
            for month in figures.months:
                payments_gbp = result.tally.payments_gbp.get((name, month), ZERO)
                burden = _burden(result.by_month[constraint, month])
                yield design.design_id, name, month, *burden, payments_gbp


def _indices(figures: Figures) -> Rows:
    for design, result in figures.chosen.items():
        for site in figures.study.curtailable:
            for day, index in result.tally.indices[site]:
                yield design.design_id, site.site_id, day.isoformat(), rounded(index, 4)


def _burden(burden: Burden) -> tuple[Decimal, Decimal, Decimal]:
    return _mwh(burden.curtailed_mwh), _mwh(burden.turned_up_mwh), burden.cost_gbp


def _mwh(energy: Decimal) -> Decimal:
    return energy.quantize(KWH, ROUND_HALF_UP)
