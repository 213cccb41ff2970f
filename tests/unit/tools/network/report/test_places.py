import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from gridswap_tools.network.report.places import MOST_REFINED, places_of


def point(east, north):
    return json.dumps({"type": "Point", "coordinates": [east, north]})


def test_degrees_are_drawn_to_scale_and_a_bus_without_a_point_joins_its_neighbour():
    geometries = [point(0, 59.5), point(2, 59.5), point(2, 60.5), point(0, 60.5), None]
    points, from_model = places_of(geometries, [(0, 1), (1, 2), (2, 3), (2, 4)])
    assert from_model
    assert points == pytest.approx(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [1, 1]]))


@pytest.mark.parametrize(
    "geometry", [None, np.nan, "{", "[]", point(0, 0), point("x", 1), point(np.inf, 1)]
)
def test_without_usable_points_buses_stand_apart_and_always_in_the_same_places(geometry):
    links = [(0, 1), (1, 2), (1, 3), (1, 4), (5, 6)]
    points, from_model = places_of([geometry] * 7, links)
    assert not from_model
    assert pdist(points).min() > 0.1
    assert (points == places_of([geometry] * 7, links).points).all()


@pytest.mark.parametrize("count", [2, MOST_REFINED + 1])
def test_a_feeder_of_any_length_is_laid_out_from_end_to_end(count):
    points, _ = places_of([None] * count, list(pairwise(range(count))))
    assert np.linalg.norm(points[0] - points[-1]) == pytest.approx(1, abs=0.05)
