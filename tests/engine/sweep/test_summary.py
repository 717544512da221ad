from itertools import pairwise

import numpy as np
import pytest

from tripwise import AnalysisError
from tripwise.sweep._blocks import Block
from tripwise.sweep._designs import Design, Span
from tripwise.sweep._summary import summarise
from tripwise.v1.provenance_pb2 import Provenance
from tripwise.v1.sweep_pb2 import SweepResult


def summary(design, function, cuts=()):
    result = SweepResult(inputs=[{"name": name} for name in "abc"[: len(design.values or design.spans)]], outputs=[{}])
    points = design.points(0, design.count)
    values = function(*points.T)[:, None]
    blocks = (
        Block.from_bytes(Block(start, points[start:stop], values[start:stop], {}, Provenance()).to_bytes())
        for start, stop in pairwise([0, *cuts, design.count])
    )
    summarise(design, blocks, result)
    return result.outputs[0]


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


ISHIGAMI_DESIGN = Design("Latin hypercube", 60_000, spans=(Span(-np.pi, np.pi),) * 3)


def test_shares_of_variance_match_the_ishigami_functions_closed_form():
    output = summary(ISHIGAMI_DESIGN, ishigami)
    assert [item.name for item in output.sensitivities] == ["b", "a", "c"]
    assert [item.variance_share for item in output.sensitivities] == pytest.approx([0.4424, 0.3139, 0], abs=0.012)
    assert (output.mean, output.standard_deviation**2) == pytest.approx((3.5, 13.8446), rel=0.02)


def test_the_summary_is_the_same_to_the_bit_however_the_points_were_split():
    assert summary(ISHIGAMI_DESIGN, ishigami, [1, 700, 16_384, 50_001]) == summary(ISHIGAMI_DESIGN, ishigami)


def test_a_grid_gives_exact_curves_and_surface_for_a_tiny_spread_about_a_large_mean():
    design = Design("grid", 6, (np.array([1.0, 2]), np.array([0.0, 1, 2])))
    output = summary(design, lambda a, b: 1e9 + 4 * a - b)
    first, second = output.sensitivities
    assert (first.name, list(first.levels), list(first.means)) == ("a", [1, 2], [1e9 + 3, 1e9 + 7])
    assert (first.variance_share, second.correlation) == pytest.approx((6 / 7, -((1 / 7) ** 0.5)))
    assert [mean - 1e9 for mean in output.surface.means] == [4, 8, 3, 7, 2, 6]
    assert (list(output.least_at.inputs), list(output.greatest_at.inputs)) == ([1, 2], [2, 0])


def test_a_lost_block_is_an_error_and_not_a_smaller_sweep():
    design = Design("list", 4, (np.arange(4.0),))
    block = Block(2, design.points(2, 4), np.ones((2, 1)), {}, Provenance())
    with pytest.raises(AnalysisError, match="from point 0 to point 2"):
        summarise(design, [block], SweepResult(inputs=[{}], outputs=[{}]))
