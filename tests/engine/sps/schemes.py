"""The paper's generator rejection scheme, and one of 40 unlike elements whose categories have a closed form."""

import itertools
import math

from tests.shared_data import EXAMPLES

CHANNELS = 13
NEEDED = 11
PAPER = (EXAMPLES / "generator-rejection.yaml").read_text()
WITH_FILE = PAPER[: PAPER.index("  instability_table:")] + "  instability_table: table.csv\n"
HEADER = "level,line-to-ground,double-line-to-ground,three-phase\n"


def uniform_table(*points):
    return {"table.csv": HEADER + "".join(f"{level},{p},{p},{p}\n" for level, p in points)}


def _rates(number):
    """Per year: stuck at 0, stuck at 1."""
    return 0.01 + number / 1000, 0.03 + number / 500


def voted_channels():
    """Each channel is a detector, an inverter and an inverter; a voter joins them."""
    elements = {}
    for channel in range(CHANNELS):
        elements[f"detector {channel}"] = "or: [a, b]"
        elements[f"sender {channel}"] = f"not: detector {channel}"
        elements[f"receiver {channel}"] = f"not: sender {channel}"
    elements["voter"] = f"at_least: {NEEDED}, of: [{', '.join(f'receiver {each}' for each in range(CHANNELS))}]"
    lines = [
        "    {}: {{{}, stuck_at_0: {} /year, stuck_at_1: {} /year}}".format(name, logic, *_rates(number))
        for number, (name, logic) in enumerate(elements.items())
    ]
    return "\n".join(
        ["sps:", "  circuits: {a: 1 /year, b: 2 /year}", "  time_since_test: 1 year", "  elements:", *lines]
    )


def voted_channels_categories():
    def through(number, responses):
        """`responses` gives the probability of each pair of outputs: with an outage, and with none."""
        at_0, at_1 = _rates(number)
        failed = -math.expm1(-at_0 - at_1)
        result = {pair: (1 - failed) * responses.get(pair, 0) for pair in itertools.product((0, 1), repeat=2)}
        result[0, 0] += failed * at_0 / (at_0 + at_1)
        result[1, 1] += failed * at_1 / (at_0 + at_1)
        return result

    votes = {(0, 0): 1.0}
    for channel in range(CHANNELS):
        responses = through(3 * channel, {(1, 0): 1.0})
        for stage in (1, 2):
            responses = through(3 * channel + stage, {(1 - on, 1 - off): p for (on, off), p in responses.items()})
        earlier, votes = votes, {}
        for ((ons, offs), p), ((on, off), q) in itertools.product(earlier.items(), responses.items()):
            votes[ons + on, offs + off] = votes.get((ons + on, offs + off), 0) + p * q
    voted = dict.fromkeys(itertools.product((0, 1), repeat=2), 0.0)
    for (ons, offs), p in votes.items():
        voted[int(ons >= NEEDED), int(offs >= NEEDED)] += p
    output = through(3 * CHANNELS, voted)
    return [output[1, 1], output[1, 0], output[0, 1], output[0, 0]]
