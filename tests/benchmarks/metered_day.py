"""An invented day of sellers that are traded in every period, and what they should be paid.

The payments are worked out here from docs/reference/settlement.md, with none of the services' code.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import floor
from random import Random

from gridswap.market.calendar import MINUTE, day_end, day_start, periods_of
from gridswap_contracts.values import Instruction, Party, Share, Trade
from gridswap_contracts.vocabulary import Direction, InstructionSource
from tests.harness.market import DAY, TURN_DOWN

START, END, PERIODS = day_start(DAY), day_end(DAY), periods_of(DAY)
MINUTES = (END - START) // MINUTE
BLOCK_W = 50_000
CAPACITY_W = 10_000_000


@dataclass(frozen=True)
class Seller:
    name: str
    baselines_w: list[int]
    volumes_w: list[int]
    prices: list[tuple[int, int]]
    """By period, in pence: availability and utilisation."""
    changes: dict[int, int]
    """The watts instructed from a minute on."""
    asked_w: list[int]
    metered_w: list[int]


def sellers(count):
    draw = Random(1)
    return [_seller(f"S{n:04}", draw) for n in range(count)]


def _seller(name, draw):
    """It is instructed for three quarters of the day. One in five delivers badly."""
    baselines_w = [draw.randint(5_000_000, 9_000_000) for _ in PERIODS]
    volumes_w = [BLOCK_W * draw.randint(20, 80) for _ in PERIODS]
    prices = [(draw.randint(100, 2000), draw.randint(4000, 20_000)) for _ in PERIODS]
    changes, told_w = {}, []
    while len(told_w) < MINUTES:
        changes[len(told_w)] = watts = BLOCK_W * draw.randint(1, 60) * (draw.random() < 0.75)
        told_w += [watts] * draw.randint(5, 40)
    asked_w = [min(told_w[minute], volumes_w[minute // 30]) for minute in range(MINUTES)]
    least = 0.5 if draw.random() < 0.2 else 0.9
    metered_w = [
        baselines_w[minute // 30]
        - round(watts * draw.uniform(least, 1.05) + draw.uniform(-5000, 5000))
        for minute, watts in enumerate(asked_w)
    ]
    return Seller(name, baselines_w, volumes_w, prices, changes, asked_w, metered_w)


def trade(seller, n):
    """That of the day's period `n`."""
    availability, utilisation = (Decimal(pence).scaleb(-2) for pence in seller.prices[n])
    parties = (
        Party(f"{name}-{n}", name, name, BLOCK_W, utilisation)
        for name in (f"B{seller.name}", seller.name)
    )
    return Trade(
        *(f"T-{seller.name}-{n}", f"C{seller.name[:-1]}", PERIODS[n], next(iter(Direction)), 1),
        *(*parties, TURN_DOWN, seller.volumes_w[n], availability, utilisation),
    )


def instructions(seller):
    return [
        Instruction(
            *(f"{seller.name}-{n}", seller.name, n, START + minute * MINUTE, TURN_DOWN),
            *((Share(seller.name, watts),), END, InstructionSource("automatic")),
        )
        for n, (minute, watts) in enumerate(seller.changes.items(), 1)
    ]


def pence_due(seller, payment):
    """With the standard method's default grace of 5% and multiplier of 3."""
    minutes = [
        (asked, min(asked, max(0, seller.baselines_w[minute // 30] - seller.metered_w[minute])))
        for minute, asked in enumerate(seller.asked_w)
    ]
    factor, due = _monthly_factor(minutes) if payment == "ena" else None, 0
    for n, (availability, utilisation) in enumerate(seller.prices):
        period = minutes[30 * n : 30 * n + 30]
        asked, paid = map(sum, zip(*period, strict=True))
        share = Fraction(paid, asked) if asked else 1
        if payment == "ena":
            tenths = (10 * a if 20 * d >= 19 * a else max(0, 30 * d - 19 * a) for a, d in period)
            share, paid = factor, Fraction(sum(tenths), 10)
        for pence in (availability * seller.volumes_w[n] * 30 * share, utilisation * paid):
            due += floor(Fraction(pence, 60_000_000) + Fraction(1, 2))
    return due


def _monthly_factor(minutes):
    means = []
    for instructed, run in groupby(minutes, key=lambda minute: minute[0] > 0):
        if instructed:
            event, delivered = list(run), Counter()
            for asked, moved in event:
                delivered[asked] += moved
            means.append(sum(Fraction(d, asked) for asked, d in delivered.items()) / len(event))
    performance = sum(means) / len(means)
    return 1 if performance >= Fraction(95, 100) else performance
