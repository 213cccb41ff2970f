"""Chooses the day, and lays out all that the ANM and the sites send before its gate closes."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from gridswap.errors import RefusedError
from gridswap.market.calendar import HOUR, delivery_day
from gridswap.market.rulebook import Rulebook
from gridswap.market.units import as_mw
from gridswap_contracts.values import Baseline
from gridswap_tools.network.folder import ImportedNetwork
from gridswap_tools.network.play.bidding import Bidding
from gridswap_tools.network.play.day import PlayOptions
from gridswap_tools.network.play.forecast import forecasts, look_ahead, sensitivities
from gridswap_tools.network.play.register import master_list, may_sell
from gridswap_tools.scenario.inputs import Scenario, Submission
from gridswap_tools.study.network import MILLION, Study


def worst_day(study: Study) -> date:
    """Returns the day with the most energy over the limits, or the earliest of several."""
    flows_w, over_w = study.flows_uw / MILLION, np.zeros(len(study.starts))
    for flow_w, constraint in zip(flows_w.T, study.constraints, strict=True):
        for sign, limit_w in (+1, constraint.export_limit_w), (-1, constraint.import_limit_w):
            if limit_w is not None:
                over_w += np.maximum(sign * flow_w - limit_w, 0)
    by_day: dict[date, float] = defaultdict(float)
    for start, excess_w in zip(study.starts, over_w, strict=True):
        by_day[delivery_day(start)] += excess_w
    return max(by_day, key=by_day.__getitem__)


def places_of(study: Study, day: date) -> list[int]:
    """Returns the places of a day's half hours in the study."""
    places = [place for place, start in enumerate(study.starts) if delivery_day(start) == day]
    if not places:
        span = f"{study.days[0]} to {study.days[-1]}"
        raise RefusedError(f"--day: the profiles have nothing for {day}; they run from {span}")
    return places


def day_ahead(
    network: ImportedNetwork, places: Sequence[int], rulebook: Rulebook, options: PlayOptions
) -> Scenario:
    """The ANM misjudges tomorrow, but a seller knows its own power, and declares it truly."""
    study = network.study
    if not study.curtailable:
        raise RefusedError(
            "sites.csv: no site is curtailable, so the ANM has no list and nobody would buy"
        )
    gate = rulebook.gate_for(delivery_day(study.starts[places[0]]))
    master, day = master_list(study, gate - 2 * HOUR), forecasts(network, places, options)
    orders = Bidding(study, master.rows, rulebook).orders(day)
    offering = {order.contract_id for order in orders}
    sellers = {row.resource_id for row in master.rows if row.contract_id in offering}
    return Scenario(
        name=study.name,
        rulebook=rulebook,
        merit_orders=(master,),
        look_aheads=(look_ahead(study, day, master.timestamp),),
        sensitivities=sensitivities(study),
        submissions=tuple(Submission(order, gate - HOUR) for order in orders),
        baselines=tuple(
            Baseline(site.site_id, study.starts[place], as_mw(int(study.exports_w[place, column])))
            for column, site in enumerate(study.sites)
            if site.site_id in sellers and may_sell(site)
            for place in places
        ),
    )
