"""A participant's client for the HTTP API. See docs/guides/programs.md."""

from collections.abc import Iterable, Iterator
from datetime import date
from types import NoneType
from typing import Any, Self, TypeVar

from gridswap_contracts._connection import Connection
from gridswap_contracts.answers import Page
from gridswap_contracts.curtailment_market import (
    MarketDay,
    Opportunity,
    OrderResults,
    TradeStanding,
)
from gridswap_contracts.dispatch import WebhookSecret
from gridswap_contracts.errors import ApiError
from gridswap_contracts.market_results import MarketResult
from gridswap_contracts.metering import MeterSeries, ReadingsFlagged
from gridswap_contracts.price_ranked import Offer, OfferResult, OfferResults
from gridswap_contracts.standing_orders import PlannedOrder, StandingOrder, StandingTerms
from gridswap_contracts.values import Baseline, Order, OrderResult, Statement, StatementLine

_T = TypeVar("_T")


class Client:
    """Calls the API with an API key. A call that fails raises `ApiError`.

    A temporary failure is tried again up to `retries` times. Every POST has an idempotency key, so
    it is applied at most once. Lists are fetched a page at a time, as they are read. In an answer,
    a word that this release does not know is a plain `str`.
    """

    def __init__(
        self, url: str, api_key: str, *, timeout_seconds: float = 60, retries: int = 5
    ) -> None:
        self._connection = Connection(url, api_key, timeout_seconds, retries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def market(self) -> MarketDay:
        """Returns the market's time, its design, and the next day that is open for orders."""
        return self.get("/v1/market", MarketDay)

    def opportunities(self, day: date) -> Iterator[Opportunity]:
        return self.items("/v1/opportunities", Opportunity, day=day)

    def submit_orders(
        self, orders: Iterable[Order], *, idempotency_key: str | None = None
    ) -> list[OrderResult]:
        """Returns each order's result. One that the market refuses has the status `refused`."""
        body = {"orders": list(orders)}
        return self.post("/v1/orders", body, OrderResults, idempotency_key=idempotency_key).results

    def orders(self, day: date) -> Iterator[OrderResult]:
        return self.items("/v1/orders", OrderResult, day=day)

    def withdraw_order(self, contract_id: str, order_id: str) -> OrderResult:
        body = {"contract_id": contract_id, "order_id": order_id}
        return self.post("/v1/order-withdrawals", body, OrderResult)

    def set_standing_order(
        self, terms: StandingTerms, *, idempotency_key: str | None = None
    ) -> StandingOrder:
        path = "/v1/standing-orders"
        return self.post(path, terms, StandingOrder, idempotency_key=idempotency_key)

    def standing_orders(self) -> Iterator[StandingOrder]:
        return self.items("/v1/standing-orders", StandingOrder)

    def planned_orders(self) -> Iterator[PlannedOrder]:
        """Yields what the standing orders would do if the next gate closed now."""
        return self.items("/v1/planned-orders", PlannedOrder)

    def end_standing_order(self, standing_order_id: int) -> StandingOrder:
        return self.post(f"/v1/standing-orders/{standing_order_id}/ending", None, StandingOrder)

    def submit_offers(
        self, offers: Iterable[Offer], *, idempotency_key: str | None = None
    ) -> list[OfferResult]:
        """Returns each offer's result, in a price-ranked market. It too may be `refused`."""
        body = {"offers": list(offers)}
        return self.post("/v1/offers", body, OfferResults, idempotency_key=idempotency_key).results

    def offers(self, day: date | None = None) -> Iterator[OfferResult]:
        return self.items("/v1/offers", OfferResult, day=day)

    def withdraw_offer(self, resource_id: str, offer_id: str) -> OfferResult:
        body = {"resource_id": resource_id, "offer_id": offer_id}
        return self.post("/v1/offer-withdrawals", body, OfferResult)

    def trades(self, day: date) -> Iterator[TradeStanding]:
        return self.items("/v1/trades", TradeStanding, day=day)

    def market_results(self, first_day: date, last_day: date) -> Iterator[MarketResult]:
        """Yields everyone's volumes and prices, for at most 31 days. A withheld price is None."""
        return self.items("/v1/market-results", MarketResult, **{"from": first_day, "to": last_day})

    def declare_baselines(
        self, baselines: Iterable[Baseline], *, idempotency_key: str | None = None
    ) -> None:
        body = {"baselines": list(baselines)}
        self.post("/v1/baselines", body, NoneType, idempotency_key=idempotency_key)

    def baselines(self, day: date) -> Iterator[Baseline]:
        return self.items("/v1/baselines", Baseline, day=day)

    def send_readings(
        self, series: Iterable[MeterSeries], *, idempotency_key: str | None = None
    ) -> ReadingsFlagged:
        """Returns the readings that were stored but look wrong."""
        body = {"series": list(series)}
        return self.post("/v1/readings", body, ReadingsFlagged, idempotency_key=idempotency_key)

    def statements(self, month: str) -> Iterator[Statement]:
        """Yields the statements of a month, such as `2026-06`. The last revision counts."""
        return self.items("/v1/statements", Statement, month=month)

    def statement_lines(self, month: str) -> Iterator[StatementLine]:
        return self.items("/v1/statement-lines", StatementLine, month=month)

    def set_up_webhook(self, resource_id: str, url: str) -> str:
        """Returns the secret. After `AlreadyAppliedError`, get one with `rotate_webhook_secret`."""
        body = {"resource_id": resource_id, "url": url}
        return self.post("/v1/webhooks", body, WebhookSecret).secret

    def rotate_webhook_secret(self, resource_id: str) -> str:
        """Returns a new secret. The old one is never used again."""
        return self.post("/v1/webhook-secrets", {"resource_id": resource_id}, WebhookSecret).secret

    def get(self, path: str, answer: type[_T], /, **query: object) -> _T:
        """Gets any route. `answer` is a model, `dict`, or `bytes` for a file."""
        return self._connection.call("GET", path, answer, query)

    def post(
        self,
        path: str,
        body: object,
        answer: type[_T],
        /,
        *,
        idempotency_key: str | None = None,
        **query: object,
    ) -> _T:
        """Posts `body` as JSON, or as a file if it is `bytes`. For a 204, `answer` is `object`."""
        return self._connection.call("POST", path, answer, query, body, idempotency_key)

    def items(self, path: str, item: type[_T], /, **query: object) -> Iterator[_T]:
        """Yields every item of any list. `limit` is the size of a page."""
        page_of: Any = Page
        while True:
            page = self.get(path, page_of[item], **query)
            if page.next is not None and page.next == query.get("after"):
                raise ApiError(f"GET {path} gave the same page again")
            yield from page.items
            if page.next is None:
                return
            query["after"] = page.next
