"""Logs one JSON object a line, with the service and the current correlation id."""

import logging
import sys
from typing import TextIO

import structlog


def configure_logging(level: str, stream: TextIO = sys.stderr) -> None:
    """Sets up JSON logging.

    Libraries' warnings go through the same formatter, so every line can be parsed.
    """
    annotate: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        # Plain tracebacks: structlog's richer ones would print local variables, secrets included.
        structlog.processors.format_exc_info,
    ]
    render = structlog.processors.JSONRenderer(default=str)
    structlog.configure(
        processors=[*annotate, render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(stream),
    )
    handler = logging.StreamHandler(stream)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(processor=render, foreign_pre_chain=annotate)
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
