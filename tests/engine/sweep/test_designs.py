import itertools

import numpy as np
import pytest

from tripwise.sweep._designs import Design, Span

UNIT_CUBE = (Span(0, 1),) * 3


def test_a_grid_is_every_combination_with_the_last_input_fastest():
    values = (np.array([1.0, 2]), np.array([3.0, 4, 5]), np.array([6.0, 7]))
    assert Design("grid", 12, values).points(0, 12).tolist() == [list(point) for point in itertools.product(*values)]


@pytest.mark.parametrize("count", [1, 2, 17, 1000, 4097])
def test_a_latin_hypercube_has_one_point_in_each_stratum(count):
    points = Design("Latin hypercube", count, spans=UNIT_CUBE, seed=count).points(0, count)
    assert (np.arange(count) == np.sort((points * count).astype(int), axis=0).T).all()


def test_a_latin_hypercube_pairs_its_inputs_at_random():
    points = Design("Latin hypercube", 40_000, spans=UNIT_CUBE).points(0, 40_000)
    cells = np.histogramdd(points, bins=8)[0]
    chi_squared = ((cells - cells.mean()) ** 2 / cells.mean()).sum()
    assert 370 < chi_squared < 620  # 490 degrees of freedom, four standard deviations either way


@pytest.mark.parametrize("name", ["Latin hypercube", "Sobol sample"])
def test_a_sample_depends_on_its_seed_and_not_on_how_it_is_split(name):
    design = Design(name, 300, spans=UNIT_CUBE, seed=5)
    pieces = [design.points(start, stop) for start, stop in [(0, 1), (1, 130), (130, 300)]]
    assert np.array_equal(np.concatenate(pieces), design.points(0, 300))
    assert not np.array_equal(Design(name, 300, spans=UNIT_CUBE, seed=6).points(0, 300), design.points(0, 300))


def test_whole_numbers_are_sampled_evenly_with_both_ends():
    points = Design("Latin hypercube", 300, spans=(Span(1, 3, is_whole=True),)).points(0, 300)
    assert np.bincount(points[:, 0].astype(int)).tolist() == [0, 100, 100, 100]
