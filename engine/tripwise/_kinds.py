"""The kinds of study. Each is imported only when a study of that kind is run."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from tripwise.schema._fields import given_fields
from tripwise.v1.study_pb2 import Result, Study


@dataclass(frozen=True)
class Kind:
    """`package` holds `_study.py`, which has:

    - `prepare(message, context, path)`: reports every problem to `context.findings`, looks up every part that the
      analysis will need, and returns what `analyse` takes. It does no heavy work.
    - `analyse(prepared, context)`: returns the kind's result message, with its method and exactness.
    - `default_outputs(message)`: the paths of the result's headline numbers, for sweeps and experiments.
    - optionally `compile_batch`: see `tripwise.sweep._evaluator`.

    `tripwise.report._<name>` has `present(study, result)`. `service` is where the gateway sends the study; None for
    one that it does not pass on whole.
    """

    name: str
    package: str
    service: str | None

    @property
    def module(self) -> Any:
        return import_module(f"tripwise.{self.package}._study")


# Outermost first: a sweep runs the rest of its study, and so may an experiment.
KINDS = {
    kind.name: kind
    for kind in (
        Kind("sweep", "sweep", None),
        Kind("experiment", "doe", "ats"),
        Kind("fault_tree", "faulttree", "fault_tree"),
        Kind("markov", "markov", "risk"),
        Kind("sps", "sps", "risk"),
        Kind("supply", "ats", "ats"),
        Kind("planning", "planning", None),
    )
}


def kind_of(study: Study) -> Kind | None:
    given = given_fields(study)
    return next((kind for name, kind in KINDS.items() if name in given), None)


def result_body(result: Result) -> Any:
    """The kind's own result message, whose first field is its provenance."""
    return getattr(result, str(result.WhichOneof("kind")))
