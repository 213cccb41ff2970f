"""A measured figure, beside its floor and its target."""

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
