"""Checks that lines and transformers have ratings, and tells real ones from placeholders."""

import numpy as np

from gridswap.errors import RefusedError
from gridswap_tools.network.models.elements import Element, Frame, Net, all_named, in_service

# What converters write, in kA or MVA, for a branch with no limit. Such a branch never overloads.
NO_LIMIT = 99_999.0
# Old cases write 9,900 MVA, less a rounding error. No real circuit comes near either figure.
PLACEHOLDER_MVA, PLACEHOLDER_KA = 9_899, 99
COLUMNS = {
    "line": ["max_i_ka"],
    "trafo": ["sn_mva"],
    "trafo3w": ["sn_hv_mva", "sn_mv_mva", "sn_lv_mva"],
}


def check_ratings(net: Net, notes: list[str]) -> None:
    """Refuses a rating that is missing, but takes a placeholder to mean that there is no limit."""
    unlimited, branches = list[Element](), 0
    for table, columns in COLUMNS.items():
        rows = in_service(net, table)
        ratings = rows.reindex(columns=columns).astype(float)
        if len(missing := rows.index[~((ratings > 0) & (ratings < np.inf)).all(axis=1)]):
            advice = f", or to {NO_LIMIT:.0f} if there is no limit" if table == "line" else ""
            raise RefusedError(
                f"has no rating for {all_named(net, [(table, index) for index in missing])}. "
                f"Set {' and '.join(columns)} above 0{advice}"
            )
        unlimited += [(table, index) for index in rows.index[_is_placeholder(net, table, ratings)]]
        branches += len(rows)
    if not branches:
        raise RefusedError("has no line or transformer in service")
    if len(unlimited) == branches:
        raise RefusedError(
            f"has no ratings, or only placeholders, so nothing could overload: "
            f"{all_named(net, unlimited)}. Rate the branches that matter (max_i_ka and sn_mva "
            "in pandapower, RATE_A in MATPOWER, operational limits in CGMES)"
        )
    if unlimited:
        notes.append(
            "these branches have no rating, or only a placeholder, so no overload will be found "
            f"on them: {all_named(net, unlimited)}"
        )


def _is_placeholder(net: Net, table: str, ratings: Frame) -> Frame:
    least = ratings.min(axis=1)
    if table != "line":
        return least >= PLACEHOLDER_MVA
    kv = net.line["from_bus"].map(net.bus["vn_kv"])[ratings.index]
    # Per-unit cases often state 1 kV or less, at which a real rating in MVA is a huge current.
    return (least * kv * np.sqrt(3) >= PLACEHOLDER_MVA) | ((least >= PLACEHOLDER_KA) & (kv > 1))
