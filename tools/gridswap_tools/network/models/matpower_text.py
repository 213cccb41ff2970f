"""Reads the numbers in a MATPOWER .m file, which is a program, without running it.

A statement is either understood or refused, since one that was skipped might have changed a number.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from pandapower.pypower.idx_brch import BR_R, BR_X
from pandapower.pypower.idx_bus import BASE_KV, PD, QD

from gridswap.errors import RefusedError
from gridswap.tables.faults import shown
from gridswap_tools.network.models.files import refused_as

FIELDS = "baseMVA", "bus", "gen", "branch", "dcline"
TOKEN = re.compile(
    r"""(?P<comment>[%\#].*)
      | (?P<continued>\.\.\..*\n?)
      | (?P<text>(?<![\w\])}'])'(?:[^'\n]|'')*'|"[^"\n]*")
      | (?P<open>[\[{(]) | (?P<close>[\]})]) | (?P<end>[;,\n])
      | [^%\#'"\[\]{}();,\n.]+ | .""",
    re.VERBOSE,
)
ASSIGNMENT = re.compile(r"(?:(\w+)\.)?([\w.]+)\s*=\s*(.*)", re.DOTALL)
HARMLESS = re.compile(r"define_constants|\[[\w\s,]*\]\s*=\s*idx_(bus|brch|gen|cost)|end(function)?")
QUOTIENT = re.compile(r"([-+\d.e]+)/(?:([\d.e]+)|sqrt\(([\d.e]+)\))")
# How MATPOWER's own distribution cases convert ohms and kW, with the spaces removed.
VOLTS = "Vbase=mpc.bus(1,BASE_KV)*1e3"
VOLT_AMPERES = "Sbase=mpc.baseMVA*1e6"
FROM_OHMS = "mpc.branch(:,[BR_RBR_X])=mpc.branch(:,[BR_RBR_X])/(Vbase^2/Sbase)"
FROM_KW = "mpc.bus(:,[PD,QD])=mpc.bus(:,[PD,QD])/1e3"


def read_case(text: str) -> dict[str, Any]:
    case: dict[str, Any] = {}
    struct = "mpc"
    for count, (line, statement) in enumerate(_statements(text)):
        if count == 0 and statement.startswith("function"):
            returned = re.match(r"function\s*\[?\s*(\w+)\s*\]?\s*=", statement)
            struct = returned[1] if returned else ""  # The first format returned each matrix.
            continue
        with refused_as(f"line {line} cannot be applied"):
            understood = (
                HARMLESS.fullmatch(statement)
                or _convert_units(case, "".join(statement.split()))
                or _assign(case, struct, statement, line)
            )
        if not understood:
            raise RefusedError(
                f"line {line}: {shown(statement)} is code, which is never run, and it may change "
                "the case. In MATPOWER, write the result with savecase, and import that"
            )
    return case


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yields each statement without its comments, and the line on which it starts."""
    parts, depth, line, first = list[str](), 0, 1, 1
    for token in TOKEN.finditer(_without_block_comments(text) + "\n"):
        kind = token.lastgroup
        depth += (kind == "open") - (kind == "close")
        line += token[0].endswith("\n")
        if kind == "end" and depth <= 0:
            if statement := "".join(parts).strip():
                yield first, statement
            parts, first = [], line
        elif kind != "comment":
            parts.append(" " if kind == "continued" else token[0])
    if depth > 0:
        raise RefusedError(f"line {first}: a bracket is never closed; the file may be cut short")


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def _convert_units(case: dict[str, Any], statement: str) -> bool:
    if statement == VOLTS:
        case["Vbase"] = case["bus"][0, BASE_KV] * 1e3
    elif statement == VOLT_AMPERES:
        case["Sbase"] = case["baseMVA"].item() * 1e6
    elif statement == FROM_OHMS:
        case["branch"][:, [BR_R, BR_X]] /= case["Vbase"] ** 2 / case["Sbase"]
    elif statement == FROM_KW:
        case["bus"][:, [PD, QD]] /= 1e3
    else:
        return False
    return True


def _assign(case: dict[str, Any], struct: str, statement: str, line: int) -> bool:
    found = ASSIGNMENT.fullmatch(statement)
    if not found or (found[1] or "") != struct:
        return False
    _, field, value = found.groups()
    if field not in FIELDS:
        return True  # Costs, names and areas do not bear on the load flow.
    if value.startswith("[") != value.endswith("]"):
        return False
    case[field] = _matrix(value.removeprefix("[").removesuffix("]"), f"line {line}: {field}")
    return True


def _matrix(text: str, place: str) -> Any:
    rows: list[list[float]] = []
    for row in re.split(r"[;\n]", text):
        if cells := row.replace(",", " ").split():
            where = f"{place}, row {len(rows) + 1}"
            rows.append([_number(cell, where) for cell in cells])
            if len(cells) != len(rows[0]):
                raise RefusedError(f"{where} has {len(cells)} values, but row 1 has {len(rows[0])}")
    return np.array(rows, ndmin=2)


def _number(cell: str, place: str) -> float:
    try:
        if "/" in cell and (found := QUOTIENT.fullmatch(cell)):
            return float(found[1]) / (float(found[2]) if found[2] else math.sqrt(float(found[3])))
        return float(cell)
    except (ValueError, ZeroDivisionError):
        raise RefusedError(
            f"{place}: {shown(cell)} is not a number, and code is never run"
        ) from None
