"""Fills in a downloaded template by its headers, so that a new column breaks no test."""

import csv
import io


def rows_of(template):
    return list(csv.DictReader(io.StringIO(template)))


def filled_in(template, **columns):
    """Each keyword names a column, and gives a cell for every row."""
    rows, file = rows_of(template), io.StringIO()
    for header, cells in columns.items():
        for row, cell in zip(rows, cells, strict=True):
            row[header] = cell
    writer = csv.DictWriter(file, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return file.getvalue()
