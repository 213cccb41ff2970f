"""Turns a study folder into a results folder."""

import sys
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from io import TextIOWrapper
from pathlib import Path
from typing import TYPE_CHECKING

from gridswap.errors import RefusedError
from gridswap.tables.options import ReadOptions
from gridswap_tools.folders import made
from gridswap_tools.network.extra import require_extra
from gridswap_tools.study.designs import Design, designs_named, with_baselines
from gridswap_tools.study.example import write_example
from gridswap_tools.study.figures import Figures
from gridswap_tools.study.folder import is_imported, read_study
from gridswap_tools.study.half_hours import Overloads
from gridswap_tools.study.network import Study
from gridswap_tools.study.parallel import play_on_every_core
from gridswap_tools.study.play import Comparison
from gridswap_tools.study.progress import with_progress
from gridswap_tools.study.report import write_report
from gridswap_tools.study.result_files import write_half_hours, write_results
from gridswap_tools.study.verdict import Verdict
from gridswap_tools.terminal import plain_console, print_notes

if TYPE_CHECKING:
    from gridswap_tools.network.study_check import StudyCheck


def run_study(
    folder: Path,
    out: Path,
    options: ReadOptions,
    *,
    example: bool,
    skip_gaps: bool,
    half_hours: bool,
    designs: Sequence[str] = (),
) -> None:
    chosen = designs_named(designs)
    if example:
        write_example(made(folder))
    study, check = _read(folder, options, with_baselines(chosen), skip_gaps=skip_gaps)
    print_notes(study.notes)
    made(out)

    comparison, overloads = Comparison(study, chosen), Overloads(study)
    with (
        closing(play_on_every_core(comparison, overloads)) as played,
        closing(with_progress(played, len(overloads))) as shown,
    ):
        records = check.of(shown) if check else shown
        if half_hours:
            write_half_hours(records, comparison, out / "half_hours.csv")
        else:
            deque(records, maxlen=0)
            # One left by an earlier run would pass for this one's.
            (out / "half_hours.csv").unlink(missing_ok=True)

    verdict = Verdict(Figures(comparison, check.loadings() if check else None))
    write_results(verdict.figures, out)
    write_report(verdict, out / "report.html")
    _print(verdict, out)


def _read(
    folder: Path, options: ReadOptions, designs: Sequence[Design], *, skip_gaps: bool
) -> tuple[Study, "StudyCheck | None"]:
    if is_imported(folder):
        try:
            require_extra()
        except RefusedError as missing:
            print_notes([f"the moves will not be checked by AC load flow: {missing}"])
        else:
            from gridswap_tools.network.folder import read_network
            from gridswap_tools.network.linear_error import corrected
            from gridswap_tools.network.study_check import StudyCheck

            network = read_network(folder, options, skip_gaps=skip_gaps)
            return corrected(network), StudyCheck(network, designs)
    return read_study(folder, options, skip_gaps=skip_gaps), None


def _print(verdict: Verdict, out: Path) -> None:
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal has a pound sign.
    console = plain_console()
    console.print(verdict.answer, style="bold")
    for paragraph in *verdict.costs(), *verdict.story():
        console.print(f"\n{paragraph}")
    if loadings := verdict.figures.loadings:
        console.print(f"\n{loadings.finding}\n")
        left = {design.design_id: loadings.by_design[design] for design in verdict.figures.chosen}
        lines = {"no control": loadings.uncontrolled, **left}
        width = max(map(len, lines))
        for name, loading in lines.items():
            console.print(f"{name:{width}}  {loading}", soft_wrap=True)
    for paragraph in verdict.cautions():
        console.print(f"\n{paragraph}")
    console.print(f"\nThe report is {out / 'report.html'}", soft_wrap=True)
