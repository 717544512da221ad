"""Writes chains as studies, and reads their figures."""

import numpy as np

import tripwise
from tripwise.v1.markov_pb2 import MarkovState, MarkovStudy
from tripwise.v1.study_pb2 import Study


def solve(rates, down, initial=None, **options):
    """`rates` is a matrix per hour, and `down` the indices of the down states."""
    study = MarkovStudy(**options)
    for index in range(len(rates)):
        status = MarkovState.STATUS_DOWN if index in down else MarkovState.STATUS_UP
        study.states.add(name=f"s{index}", status=status, initial=None if initial is None else initial[index])
    for source, target in zip(*np.nonzero(rates), strict=True):
        study.transitions.add(source=f"s{source}", target=f"s{target}", rate_per_hour=rates[source][target])
    return tripwise.run(Study(markov=study)).markov


def generator(rates):
    return rates - np.diag(np.sum(rates, axis=1))


def probabilities(figures):
    return [state.probability for state in figures.states]
