"""Where each bus is drawn: at the model's coordinates, or else by its links."""

import json
from collections.abc import Sequence
from contextlib import suppress
from math import cos, radians
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

# Kamada and Kawai's method weighs every pair of buses, which is too slow for more.
MOST_REFINED = 300
PIVOTS = 50
MOST_DEGREES_OF_LATITUDE = 12

Points = NDArray[np.float64]
Link = tuple[int, int]
"""The columns of two buses."""


class Places(NamedTuple):
    points: Points
    """A row for each bus, east and north, from 0. The longer side runs to 1."""
    from_model: bool


def places_of(geometries: Sequence[object], links: Sequence[Link]) -> Places:
    """Places buses by their GeoJSON points, if most have one, and otherwise by their links."""
    graph = nx.Graph()
    graph.add_nodes_from(range(len(geometries)))
    graph.add_edges_from(links)
    given = np.array([_point(each) for each in geometries])
    known = np.isfinite(given).all(axis=1)
    # Some tools give every bus that was never drawn the same point.
    from_model = known.mean() > 1 / 2 and len(np.unique(given[known], axis=0)) > len(given) ** 0.5
    points = _flattened(_filled(given, known, graph)) if from_model else _laid_out(graph)
    points = points - points.min(axis=0)
    return Places(points / (points.max() or 1), bool(from_model))


def _point(geometry: object) -> tuple[float, float]:
    with suppress(ValueError, TypeError, LookupError, OverflowError, RecursionError):
        shape = json.loads(geometry) if isinstance(geometry, str) else geometry
        east, north, *_ = shape["coordinates"]  # type: ignore[index]
        return float(east), float(north)
    return np.nan, np.nan


def _filled(given: Points, known: NDArray[np.bool_], graph: nx.Graph) -> Points:
    """Puts a bus that has no point on the nearest one that has."""
    points = np.where(known[:, None], given, given[known].mean(axis=0))
    for bus, path in nx.multi_source_dijkstra_path(graph, np.flatnonzero(known).tolist()).items():
        points[bus] = given[path[0]]
    return points


def _flattened(points: Points) -> Points:
    """Narrows what look like degrees of longitude, as a map does."""
    north = points[:, 1]
    if (np.abs(points) <= (180, 75)).all() and np.ptp(north) < MOST_DEGREES_OF_LATITUDE:
        middle = radians(north.min() + np.ptp(north) / 2)
        return np.column_stack([points[:, 0] * cos(middle), north])
    return points


def _laid_out(graph: nx.Graph) -> Points:
    """Spaces buses by the number of links between them. The same network gives the same picture."""
    count = len(graph)
    if count < 3:
        return np.array([(bus, 0) for bus in graph], dtype=np.float64)
    refined = count <= MOST_REFINED
    pivots = np.linspace(0, count - 1, count if refined else PIVOTS).round().astype(int)
    hops = shortest_path(nx.to_scipy_sparse_array(graph), unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # Parts with their own supply.
    points = _two_main_axes(hops.T**2)
    if refined:
        # Twin buses start on one point, from which neither would know which way to move.
        start = points / np.abs(points).max() + np.random.default_rng(0).normal(0, 0.02, (count, 2))
        distances = {bus: dict(enumerate(row / hops.max())) for bus, row in enumerate(hops)}
        placed = nx.kamada_kawai_layout(graph, distances, dict(enumerate(start)))
        points = np.array([placed[bus] for bus in graph])
    return points


def _two_main_axes(squares: Points) -> Points:
    """Turns squared distances into points, by classical scaling."""
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    return np.asarray(axes[:, :2] * np.sqrt(weights[:2]), dtype=np.float64)
