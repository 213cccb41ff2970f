from gridswap.runtime.service import Service
from gridswap_cli.simulation import api, script
from gridswap_cli.simulation.director import Director
from gridswap_contracts import events, topics

SERVICE = Service(
    name=topics.SIMULATOR,
    schemas=("gridswap_cli.simulation",),
    handlers={events.InstructionsIssued: script.on_instructions},
    deadlines={
        script.SWITCHING: script.at_switching,
        script.OBSERVATION: script.at_observation,
        script.METER_READING: script.at_meter_reading,
    },
    routes=api.routes,
    worker=Director.open,
)
