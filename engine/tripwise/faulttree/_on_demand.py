"""The one probability that another kind of study takes from a top event."""

from tripwise._errors import AnalysisError
from tripwise.v1.fault_tree_pb2 import TopEventResult


def probability_on_demand(top: TopEventResult) -> float:
    """A demand comes at any time, so the mean over the mission counts where there is one."""
    if top.HasField("mean_probability"):
        return top.mean_probability
    if not top.HasField("probability"):
        raise AnalysisError(f"the tree {top.name!r} is too hard for its limits, within which only a range was found")
    return top.probability
