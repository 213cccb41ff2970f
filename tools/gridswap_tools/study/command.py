"""Turns a study folder into a results folder."""

import sys
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from io import TextIOWrapper
from pathlib import Path

from gridswap.tables.options import ReadOptions
from gridswap_tools.folders import made
from gridswap_tools.study.designs import designs_named
from gridswap_tools.study.example import write_example
from gridswap_tools.study.figures import Figures
from gridswap_tools.study.folder import read_study
from gridswap_tools.study.half_hours import Overloads
from gridswap_tools.study.parallel import play_on_every_core
from gridswap_tools.study.play import Comparison
from gridswap_tools.study.progress import with_progress
from gridswap_tools.study.report import write_report
from gridswap_tools.study.result_files import write_half_hours, write_results
from gridswap_tools.study.verdict import Verdict
from gridswap_tools.terminal import plain_console, print_notes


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
    study = read_study(folder, options, skip_gaps=skip_gaps)
    print_notes(study.notes)
    made(out)

    comparison, overloads = Comparison(study, chosen), Overloads(study)
    with closing(play_on_every_core(comparison, overloads)) as played:
        records = with_progress(played, len(overloads))
        if half_hours:
            write_half_hours(records, comparison, out / "half_hours.csv")
        else:
            deque(records, maxlen=0)
            # One left by an earlier run would pass for this one's.
            (out / "half_hours.csv").unlink(missing_ok=True)

    verdict = Verdict(Figures(comparison))
    write_results(verdict.figures, out)
    write_report(verdict, out / "report.html")

    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal has a pound sign.
    console = plain_console()
    console.print(verdict.answer, style="bold")
    for paragraph in *verdict.costs(), *verdict.story(), *verdict.cautions():
        console.print(f"\n{paragraph}")
    console.print(f"\nThe report is {out / 'report.html'}", soft_wrap=True)
