"""The service declares its tables, handlers, deadlines and routes here."""

from gridswap.runtime.migrate import Schema
from gridswap.runtime.service import Service
from gridswap_contracts import events, topics
from gridswap_simulator import api, handlers
from gridswap_simulator.settings import Settings
from gridswap_simulator.worker import Director

SERVICE = Service[Settings](
    name=topics.SIMULATOR,
    schemas=(Schema("gridswap_cli.simulation", __package__),),
    handlers={events.InstructionsIssued: handlers.on_instructions},
    deadlines={
        handlers.SWITCHING: handlers.at_switching,
        handlers.OBSERVATION: handlers.at_observation,
        handlers.METER_READING: handlers.at_meter_reading,
    },
    routes=api.routes,
    worker=Director.open,
)
