"""What an import prints when it is done."""

import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from gridswap.wording import counted
from gridswap_tools.network.importing.analysis import Analysis
from gridswap_tools.network.importing.defaults import Role
from gridswap_tools.network.importing.elements import one_line
from gridswap_tools.network.load_flow import Branch

MOST_BRANCHES = 5


def answer(analysis: Analysis) -> str:
    findings, half_hours = analysis.findings, len(analysis.register.profiles.starts)
    worst = int(findings.peak_percent.argmax())
    if not findings.half_hours:
        return (
            f"Nothing overloads in {counted(half_hours, 'half hour')}, so this network needs no "
            f"curtailment. The most loaded branch is {_named(analysis.grid.branches[worst])}, at "
            f"{findings.peak_percent[worst]:.1f}%."
        )
    count = int((findings.peak_percent > 100).sum())
    branches = "1 branch overloads" if count == 1 else f"{count:,} branches overload"
    return f"{branches}, in {findings.half_hours:,} of {counted(half_hours, 'half hour')}."


def details(analysis: Analysis, folder: Path) -> Iterator[str]:
    """Yields the lines that follow the answer."""
    overloads = [each for each in analysis.findings.overloads if each.half_hours]
    for each in overloads[:MOST_BRANCHES]:
        how_long = counted(each.half_hours, "half hour")
        yield f"  {_named(each.branch)}: up to {each.peak_percent:.0f}%, in {how_long}"
    if len(overloads) > MOST_BRANCHES:
        yield f"  and {len(overloads) - MOST_BRANCHES} more, in constraints.csv"

    roles = Counter(terms.role for terms in analysis.terms)
    yield ""
    yield f"Wrote {counted(len(analysis.sites), 'site')} to {folder}."
    yield f"The profiles are {analysis.register.profiles.origin}."
    yield "Connections, who trades and all costs are invented: edit them in sites.csv."
    if overloads:
        yield (
            f"  Curtailable: {counted(roles[Role.BUYER], 'buyer')}, and "
            f"{counted(roles[Role.BYSTANDER], 'bystander')} that will not trade"
        )
        yield (
            f"  Firm: {counted(roles[Role.SELLER], 'seller')}, and "
            f"{counted(roles[Role.BATTERY], 'storage site')} that will sell too"
        )
        place = shlex.quote(str(folder))
        yield ""
        yield "Next:"
        yield f"  gridswap network play {place} --out played"
        yield f"  gridswap study {place} --out studied"
    elif analysis.findings.half_hours:
        yield "No trade can relieve these overloads, as the notes above explain."
    else:
        yield "To test new connections, add them to the model and import it again."


def _named(branch: Branch) -> str:
    name = one_line(branch.name)
    return (
        f"{branch.branch_id} ({name})" if name not in {"", branch.branch_id} else branch.branch_id
    )
