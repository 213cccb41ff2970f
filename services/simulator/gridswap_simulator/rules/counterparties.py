"""The invented organisations that trade in every trial, and how they describe their assets."""

from dataclasses import dataclass

from gridswap_simulator.rules.invented_sites import (
    DEMAND,
    GENERATION,
    GENERATORS,
    SELLERS,
    Generator,
    Seller,
)

_SITES: dict[str, Generator | Seller] = {site.id: site for site in GENERATORS}
_SITES |= {site.id: site for site in SELLERS}


@dataclass(frozen=True)
class InventedAsset:
    site: Generator | Seller
    technology: str = ""
    mpan: str = ""
    """No distributor has the number 99, with which these begin."""

    @property
    def resource_id(self) -> str:
        return f"INVENTED-{self.site.id}"

    def details(self) -> dict[str, object]:
        """Returns the asset's details in the form that the registry accepts."""
        site = self.site
        if isinstance(site, Generator):
            kind, size_kw = GENERATION, site.kw
        else:
            kind, size_kw = site.type, site.kw + abs(site.baseline_kw)
        return {
            "reference": self.resource_id,
            "name": f"{site.name} (invented)",
            "der_type": {GENERATION: "generation", DEMAND: "demand"}.get(kind, "storage"),
            "technology": self.technology,
            "curtailable": isinstance(site, Generator),
            "mpan": self.mpan,
            "postcode": "ZZ99 9ZZ",
            "network_location": "Hawkrigg (invented)",
            "import_capacity_kw": 0 if kind is GENERATION else size_kw,
            "export_capacity_kw": 0 if kind is DEMAND else size_kw,
            "voltage_kv": 11,
        }


def _asset(site_id: str, technology: str, mpan: str) -> InventedAsset:
    return InventedAsset(_SITES[site_id], technology, mpan)


SOLAR_OWNER = "Larkfield Renewables (invented)"
WIND_FARMER = "Curlew Ridge Farm (invented)"
AGGREGATOR = "Kiln Lane Flexibility (invented)"
INDUSTRY = "Hawkrigg Industrial Energy (invented)"

# There is more to sell than the keen buyers want, and one buyer bids too little to get any of it.
# So a newcomer finds somebody to trade with on either side.
COUNTERPARTIES = {
    SOLAR_OWNER: (
        _asset("LARKFIELD", "solar", "9900000000015"),
        _asset("SEDGEBECK", "solar", "9900000000024"),
    ),
    WIND_FARMER: (_asset("CURLEW", "wind", "9900000000033"),),
    AGGREGATOR: (
        _asset("BATTERY", "battery", "9900000000042"),
        _asset("COLDSTORE", "refrigeration", "9900000000051"),
    ),
    INDUSTRY: (
        _asset("CHP", "combined heat and power", "9900000000060"),
        _asset("PUMPS", "water pumping", "9900000000070"),
        _asset("DAIRY", "refrigeration", "9900000000089"),
    ),
}
INVENTED_ASSETS = {asset.resource_id: asset for own in COUNTERPARTIES.values() for asset in own}

# The ANM curtails this one too, but it has not registered to trade.
BYSTANDER = InventedAsset(_SITES["MILLRACE"])
# In a demo, these await their decisions.
NEWCOMER = "High Moor Wind (invented)"
NEW_ASSET = _asset("DEPOT", "vehicle charging", "9900000000098")
