"""How near a figure must be to the one expected."""

import pytest


def close(expected, tolerance=1e-9):
    """Relatively, however small."""
    return pytest.approx(expected, rel=tolerance, abs=0)
