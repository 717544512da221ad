import pytest

from tests.studies import run_text

# Rare events add, so the shares are as the squares of the ranges.
STUDY = """
    fault_tree: {events: {a: 0, b: 0, c: 0}, gates: {top: {or: [a, b, c]}}}
    sweep:
      design: sobol
      points: POINTS
      inputs: {events.a: {from: 0, to: 9e-6}, events.b: {from: 0, to: 3e-6}, events.c: {from: 0, to: 2e-6}}
"""


@pytest.mark.parametrize(("points", "tolerance"), [(64, 0.03), (256, 0.01), (1000, 0.01)])
def test_a_sobol_sample_finds_small_shares(points, tolerance):
    result = run_text(STUDY.replace("POINTS", str(points)))
    shares = [item.variance_share for item in result.outputs[0].sensitivities]
    assert shares == pytest.approx([81 / 94, 9 / 94, 4 / 94], abs=tolerance)
    assert not result.provenance.warnings


def test_too_few_points_for_the_inputs_bring_a_warning():
    assert "may be far off" in run_text(STUDY.replace("POINTS", "16")).provenance.warnings[0].message
