"""The sites of the demos and the trials. Every name, size and price is invented."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridswap.market.relief import MOVEMENT
from gridswap.market.units import WATTS_PER_KW
from gridswap_contracts.vocabulary import Activity, ContractType

DEMAND, GENERATION, FLEXIBLE = ContractType.DEMAND, ContractType.GENERATION, ContractType.FLEXIBLE


@dataclass(frozen=True)
class Generator:
    """A generator is a curtailable site. One without prices has not registered to trade."""

    id: str
    name: str
    kw: int
    all_in: int | None = None
    availability: int = 0


@dataclass(frozen=True)
class Seller:
    id: str
    name: str
    type: ContractType
    kw: int
    baseline_kw: int
    all_in: int
    availability: int
    meter_minutes: int = 5
    delivers_percent: int = 100
    all_or_nothing: bool = False

    @property
    def activity(self) -> Activity:
        return Activity.GENERATION_TURN_DOWN if self.type is GENERATION else Activity.DEMAND_TURN_UP


# In merit order: the last to connect is the first to be curtailed.
GENERATORS = (
    Generator("LARKFIELD", "Larkfield Solar Park", 3500, 128, 14),
    Generator("HIGHMOOR", "High Moor Wind Farm", 3000, 112, 12),
    Generator("TWOOAKS", "Two Oaks Solar Farm", 2500, 96, 10),
    Generator("CURLEW", "Curlew Ridge Wind", 2000, 84, 9),
    Generator("SEDGEBECK", "Sedgebeck Community Solar", 1500, 58, 5),
    Generator("MILLRACE", "Millrace Hydro", 1200),
)
SELLERS = (
    Seller("BATTERY", "Kiln Lane Battery", FLEXIBLE, 2500, 0, 46, 4),
    Seller("COLDSTORE", "Fellgate Cold Store", DEMAND, 800, -600, 38, 3, delivers_percent=65),
    Seller("HYDROGEN", "Saltmarsh Electrolyser", DEMAND, 2000, -500, 55, 6, all_or_nothing=True),
    Seller("CHP", "Glasshouse Nurseries CHP", GENERATION, 1800, 2200, 74, 8, meter_minutes=30),
    Seller("PUMPS", "Tarn Foot Pumping Station", DEMAND, 1000, -400, 62, 5, meter_minutes=30),
    Seller("DEPOT", "Eastgate Bus Depot", DEMAND, 600, -150, 68, 7),
    Seller("DAIRY", "Beckside Dairy", DEMAND, 500, -700, 80, 9, meter_minutes=30),
    Seller("LANDFILL", "Crag End Landfill Gas", GENERATION, 1000, 1400, 150, 18, meter_minutes=30),
)
# Every other site has factor 1. With these, the keen buyers still find enough to buy.
TRADING_FACTORS = {
    "LARKFIELD": "0.9",
    "CURLEW": "0.8",
    "SEDGEBECK": "0.9",
    "BATTERY": "0.9",
    "COLDSTORE": "0.8",
    "PUMPS": "0.75",
    "DAIRY": "0.8",
}

# In thousandths of a reading. The length is prime, so no two periods look alike.
METER_DIPS = (0, 3, 7, 4, 0, 1, 6, 2, 0, 5, 1)
FIRST_MINUTE_PERCENT = 70


def response_w(site: Seller, activity: Activity, called_w: Sequence[int]) -> list[int]:
    """A site takes a minute to reach each new level, and its meter never sits quite still."""
    power_w = []
    for n, (before, now) in enumerate(zip([0, *called_w], called_w, strict=False)):
        reached_w = before + (now - before) * FIRST_MINUTE_PERCENT // 100
        moved_w = MOVEMENT[activity] * reached_w * site.delivers_percent // 100
        steady_w = site.baseline_kw * WATTS_PER_KW + moved_w
        dip_w = steady_w * METER_DIPS[n % len(METER_DIPS)] // 1000
        if most_w := abs(moved_w) // 10:  # Or a dip could hide a small move, and fail the seller.
            dip_w = max(-most_w, min(most_w, dip_w))
        power_w.append(steady_w - dip_w)
    return power_w
