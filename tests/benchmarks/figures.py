"""A measured figure, beside its floor and its target."""

import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    floor: str
    """The bare cost of the same work, measured in the same run."""
    target: str
    met: bool


def as_table(figures):
    """In Markdown, as the docs have it."""
    lines = ["| Work | Measured | Floor | Target | Met |", "|---|---|---|---|---|"]
    for each in figures:
        cells = each.work, each.measured, each.floor, each.target, "yes" if each.met else "NO"
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def peak_mb(usage):
    """Of a process, from its resource usage. macOS counts bytes, and Linux kilobytes."""
    return usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
