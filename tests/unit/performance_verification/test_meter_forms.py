"""A known series, in any form of meter file, is read as it was written or is refused."""

from random import Random

import pytest

from gridswap.tables.faults import TableError
from tests.harness.reading import read
from tests.unit.performance_verification.meter_forms import write

# Seed 214 has half hours titled "A- 00:00".
SEEDS = [*range(70), 214]


def outcome(file):
    """Returns the series that was read, or the refusal."""
    try:
        table = read("meters", *file.lines, **file.options)
    except TableError as refusal:
        return str(refusal)
    rows = list(table.rows("resource_id", "start", "end", "mw"))
    assert {(end - start).total_seconds() for _, start, end, _ in rows} == {1800}
    series = {(resource_id, start): mw for resource_id, start, _, mw in rows}
    assert len(series) == len(rows)
    return series


@pytest.mark.parametrize("seed", SEEDS)
def test_a_series_is_read_as_written_or_refused_with_the_cause(seed):
    file = write(Random(seed))
    result = outcome(file)
    if file.may_be_refused and isinstance(result, str):
        assert any(cause in result for cause in ("says", "keeps rising")), result
    else:
        assert result == file.mw, "\n".join([str(file.options), *file.lines[:8]])


def test_most_of_the_files_must_be_read():
    assert sum(write(Random(seed)).may_be_refused for seed in SEEDS) < len(SEEDS) / 4
