"""The studies that a chaos run sends, each with its undisturbed answer. They are light, so that faults come fast."""

from dataclasses import dataclass
from functools import cache

from tests.queued_studies import network_study, plain_study, sweep_study, undisturbed
from tests.studies import load_text
from tripwise.v1.study_pb2 import Result, Study

SWEEP_POINTS = 150

_TREE = "fault_tree: {gates: {top: {or: [{part: modem}, {and: [a, b]}]}}, events: {a: 0.1, b: 0.2}}\n"
# Its last points fail, since they are no probabilities.
_TREE_INPUTS = "{events.a.probability: {from: 0, to: 1.01, steps: 102}, events.b.probability: [0.1, 0.5]}"
# Cut sets are found point by point, which takes long enough for a few callers to crowd a service.
_CUT_SET_SWEEP = """
fault_tree: {gates: {top: {or: [{part: modem}, {and: [a, b]}]}}, events: {a: 0.1, b: 0.2}, cut_sets: true}
sweep: {inputs: {events.a.probability: {from: 0.1, to: 1, steps: 100}}, outputs: [top_events.top.cut_set_count]}
"""
_MARKOV = "markov: {components: {relay: {mtbf: 100 years, repair_time: 2 days}}}\n"
_MARKOV_INPUTS = "{components.relay.repair_time: {from: 1 h, to: 9 h, steps: 20}}"
_MAKERS = {
    "supply": plain_study,
    "tree": lambda: load_text(_TREE).study,
    "markov": lambda: load_text(_MARKOV).study,
    "short sweep": lambda: sweep_study(60, seed=1),
    "sweep": lambda: sweep_study(SWEEP_POINTS),
    "tree sweep": lambda: load_text(f"{_TREE}sweep: {{inputs: {_TREE_INPUTS}}}").study,
    "cut-set sweep": lambda: load_text(_CUT_SET_SWEEP).study,
    "markov sweep": lambda: load_text(f"{_MARKOV}sweep: {{inputs: {_MARKOV_INPUTS}}}").study,
    "network": network_study,
}

STUDY_OF_SERVICE = {"fault_tree": "tree", "risk": "markov", "ats": "supply"}
SWEEP_OF_SERVICE = {"fault_tree": "cut-set sweep", "risk": "markov sweep", "ats": "sweep"}


@dataclass(frozen=True)
class Known:
    study: Study
    result: Result
    rows: list


@cache
def known_studies():
    studies = {name: make() for name, make in _MAKERS.items()}
    return {name: Known(study, *undisturbed(study)) for name, study in studies.items()}
