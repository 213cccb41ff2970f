"""OpenTelemetry traces. They are off, and cost nothing, unless an OTLP endpoint is set.

The context travels as a W3C `traceparent`: in the outbox, in a message's headers, and in any row
that stands for work to be done later.
"""

import asyncio
import os
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractContextManager, asynccontextmanager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from opentelemetry.trace import Tracer

ENDPOINTS = "OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"
TRACEPARENT = "traceparent"

Kind = Literal["CONSUMER", "SERVER", "CLIENT", "INTERNAL"]

_tracers: dict[str, "Tracer"] = {}
"""By service, because one process may hold several."""


def switched_on() -> bool:
    disabled = os.environ.get("OTEL_SDK_DISABLED", "").lower() == "true"
    return any(map(os.environ.get, ENDPOINTS)) and not disabled


@asynccontextmanager
async def tracing(service: str) -> AsyncIterator[None]:
    """Exports a service's spans in the background, and the last of them as it stops."""
    if not switched_on() or service in _tracers:
        yield
        return
    from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
    from opentelemetry.sdk.resources import Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    resource = Resource.create({"service.namespace": "gridswap", "service.name": service})
    provider = TracerProvider(resource=resource, shutdown_on_exit=False)
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
    _tracers[service] = provider.get_tracer("gridswap")
    try:
        yield
    finally:
        del _tracers[service]
        await asyncio.to_thread(provider.shutdown)


def span(
    service: str,
    name: str,
    kind: Kind,
    *,
    parent: str | None = None,
    link: str | None = None,
    attributes: dict[str, str] | None = None,
) -> AbstractContextManager[None]:
    """Goes on with the trace of `parent`, or starts one. `link` is a cause that lay long before."""
    tracer = _tracers.get(service)
    return _span(tracer, name, kind, parent, link, attributes) if tracer else nullcontext()


def traceparent() -> str | None:
    """Returns the `traceparent` header of the current span."""
    if not _tracers:
        return None
    from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

    carrier: dict[str, str] = {}
    TraceContextTextMapPropagator().inject(carrier)
    return carrier.get(TRACEPARENT)


def describe(name: str | None = None, failure: str | None = None) -> None:
    """Tells the current span what was not known when it started."""
    if not _tracers:
        return
    from opentelemetry import trace

    if name:
        trace.get_current_span().update_name(name)
    if failure:
        trace.get_current_span().set_status(trace.StatusCode.ERROR, failure)


@contextmanager
def _span(
    tracer: "Tracer",
    name: str,
    kind: Kind,
    parent: str | None,
    link: str | None,
    attributes: dict[str, str] | None,
) -> Iterator[None]:
    from opentelemetry import context, trace
    from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

    def context_of(header: str | None) -> context.Context:
        # From nothing, or a task would pass its maker's trace on to work that is unrelated.
        carrier = {TRACEPARENT: header} if header else {}
        return TraceContextTextMapPropagator().extract(carrier, context.Context())

    cause = trace.get_current_span(context_of(link)).get_span_context()
    links = [trace.Link(cause)] if cause.is_valid else []
    # An exception's text may quote a participant's sealed figures.
    with tracer.start_as_current_span(
        name,
        context_of(parent),
        trace.SpanKind[kind],
        attributes,
        links,
        record_exception=False,
        set_status_on_exception=False,
    ):
        try:
            yield
        except Exception as error:
            describe(failure=type(error).__name__)
            raise
