"""The master merit order list of a study's sites."""

from collections.abc import Iterator
from datetime import datetime

from gridswap.market.units import as_kw
from gridswap_contracts.anm import MeritOrderIssued, MeritOrderRow
from gridswap_contracts.vocabulary import ContractType, Role, Unit
from gridswap_tools.study.network import Site, SiteType, Study

_CURTAILED = {
    SiteType.GENERATION: (ContractType.GENERATION,),
    SiteType.DEMAND: (ContractType.DEMAND,),
    SiteType.STORAGE: (ContractType.GENERATION, ContractType.DEMAND),
}
_SUFFIX = {
    ContractType.GENERATION: "export",
    ContractType.DEMAND: "import",
    ContractType.FLEXIBLE: "flexible",
}


def contract_id(site: Site, kind: ContractType) -> str:
    return f"{site.site_id}-{_SUFFIX[kind]}"


def master_list(study: Study, issued_at: datetime) -> MeritOrderIssued:
    """Returns the curtailable sites, the last to connect at their head, and then the sellers."""
    rows = (
        MeritOrderRow(
            order=order,
            resource_id=site.site_id,
            resource_name=site.name,
            contract_id=contract_id(site, kind),
            contract_operation_type=kind,
            role=role,
            value=as_kw(value_w),
            units=Unit.KW,
            mec_kw=as_kw(0 if site.type is SiteType.DEMAND else site.capacity_w),
            mic_kw=as_kw(0 if site.type is SiteType.GENERATION else site.capacity_w),
            registered=site.trades,
        )
        for order, (site, kind, role, value_w) in enumerate(_contracts(study), 1)
    )
    return MeritOrderIssued(timestamp=issued_at, rows=tuple(rows))


def may_sell(site: Site) -> bool:
    """A curtailable site is turned down for nothing, so it can sell only a turn-up."""
    turns_down = site.turn_down_cost is not None and not site.curtailable
    return site.trades and site.flexible_w > 0 and (turns_down or site.turn_up_cost is not None)


def _contracts(study: Study) -> Iterator[tuple[Site, ContractType, Role, int]]:
    for site in study.curtailable:
        for kind in _CURTAILED[site.type]:
            yield site, kind, Role.BUYER if site.trades else Role.NOT_APPLICABLE, site.capacity_w
    for site in filter(may_sell, study.sites):
        yield site, ContractType.FLEXIBLE, Role.SELLER, site.flexible_w
