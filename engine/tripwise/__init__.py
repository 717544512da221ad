"""Reliability analysis for power-system protection.

    >>> import tripwise
    >>> result = tripwise.run(tripwise.load_study("examples/pott-schemes.yaml"))

The names in `__all__` and the messages in `tripwise.v1` are public. Every module whose name starts with an underscore
is internal.
"""

from tripwise._budget import Budget
from tripwise._errors import (
    AnalysisError,
    BudgetExceededError,
    CancelledError,
    InputError,
    Problem,
    TripwiseError,
    UnavailableError,
)
from tripwise._run import check, load_study, run
from tripwise._version import __version__
from tripwise.catalog._catalog import Catalog
from tripwise.formats._study_files import LoadedStudy

__all__ = [
    "AnalysisError",
    "Budget",
    "BudgetExceededError",
    "CancelledError",
    "Catalog",
    "InputError",
    "LoadedStudy",
    "Problem",
    "TripwiseError",
    "UnavailableError",
    "__version__",
    "check",
    "load_study",
    "run",
]
