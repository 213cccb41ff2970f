from gridswap.runtime.service import Service
from gridswap_cli.simulation import api
from gridswap_cli.simulation.director import Director
from gridswap_contracts import topics

SERVICE = Service(
    name=topics.SIMULATOR,
    schemas=("gridswap_cli.simulation",),
    handlers={},
    routes=api.routes,
    worker=Director.open,
)
