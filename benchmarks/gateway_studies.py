"""Variants of examples/pott-schemes.yaml that all differ, each with its twelve probabilities in closed form."""

import math
import random
import re
from typing import NamedTuple

from tests.shared_data import EXAMPLES

_TEXT = (EXAMPLES / "pott-schemes.yaml").read_text()
# Table 1 of the paper that the example cites, as the built-in catalog holds it.
_UNAVAILABILITIES = {
    "circuit-breaker": 300e-6,
    "current-transformer": 10e-6,
    "voltage-transformer": 10e-6,
    "dc-power-system": 50e-6,
    "tone-equipment": 100e-6,
    "microwave-equipment": 200e-6,
    "microwave-channel": 100e-6,
    "modem": 30e-6,
    "leased-line": 1000e-6,
    "multiplexing-fiber-transceiver": 100e-6,
    "simple-fiber-transceiver": 10e-6,
    "fiber-channel": 100e-6,
}
_RELAY_MODE = 100e-6  # of its hardware, and of its misapplication
_VARIED_PARTS = ("circuit-breaker", "dc-power-system", "microwave-channel", "fiber-channel")
_COUNTED_PART = re.compile(r"(?<=\{part: )([\w-]+), count: (\d)")
_TERMINAL_INPUTS = re.compile(r" +- part: circuit-breaker\n( +- .*\n)+")
_OWN_NAME = re.compile(r"(?<![\w-])(terminal|relay|pilot|all-relays|48v-supply|microwave-path|channel-needed)(?![\w-])")
# The relays at each end and the channel of the six schemes, in the example's order.
_SCHEMES = ((1, "microwave"), (2, "microwave"), (1, "dual"), (2, "dual"), (1, "multiplexed"), (1, "direct"))


class Variant(NamedTuple):
    text: str
    probabilities: list[float]


def variant(seed: int, *, is_reshaped: bool) -> Variant:
    """Its figures are its own. A reshaped one also has its own names, numbers of devices and order of gates."""
    chance = random.Random(seed)
    beyond_zone_1 = chance.uniform(0.3, 0.8)
    varied = {part: _UNAVAILABILITIES[part] * chance.uniform(0.5, 2) for part in _VARIED_PARTS}
    counts = {part: int(count) for part, count in _COUNTED_PART.findall(_TEXT)}
    text = _TEXT.replace("probability: 55%", f"probability: {beyond_zone_1!r}")
    if is_reshaped:
        counts = {part: chance.randint(1, 2 * count - 1) for part, count in counts.items()}
        text = _COUNTED_PART.sub(lambda found: f"{found[1]}, count: {counts[found[1]]}", text)
        text = _TERMINAL_INPUTS.sub(lambda found: _rearranged(found[0], chance), text)
        text = _OWN_NAME.sub(rf"\1-{seed}", text)
    text += "\nparts:\n" + "".join(f"  {part}: {{unavailability: {value!r}}}\n" for part, value in varied.items())
    return Variant(text, _probabilities(_UNAVAILABILITIES | varied, counts, beyond_zone_1))


def _rearranged(inputs: str, chance: random.Random) -> str:
    """A terminal's inputs in another order, and each kind of transformer under a gate of its own."""
    lines = re.sub(r"\{part: (\w+)-transformer.*\}", r"{as: \1, or: [\g<0>]}", inputs).splitlines(keepends=True)
    chance.shuffle(lines)
    return "".join(lines)


def _probabilities(unavailabilities: dict[str, float], counts: dict[str, int], beyond_zone_1: float) -> list[float]:
    """No device stands twice in a scheme, so each OR is 1 - Π(1 - p) and each AND is Π p."""

    def any_of(*probabilities: float) -> float:
        return -math.expm1(math.fsum(math.log1p(-probability) for probability in probabilities))

    def devices(*parts: str) -> float:
        return any_of(*(unavailabilities[part] for part in parts for _ in range(counts.get(part, 1))))

    microwave = devices("tone-equipment", "microwave-equipment", "microwave-channel")
    channels = {
        "microwave": any_of(devices("dc-power-system"), microwave),
        "dual": any_of(devices("dc-power-system"), microwave * devices("modem", "leased-line")),
        "multiplexed": devices("dc-power-system", "multiplexing-fiber-transceiver", "fiber-channel"),
        "direct": devices("simple-fiber-transceiver", "fiber-channel"),
    }
    station = any_of(
        devices("circuit-breaker", "current-transformer", "voltage-transformer"), unavailabilities["dc-power-system"]
    )
    terminals = {relays: any_of(station, any_of(_RELAY_MODE, _RELAY_MODE) ** relays) for relays in (1, 2)}
    return [
        any_of(terminals[relays], terminals[relays], needed * channels[channel])
        for needed in (beyond_zone_1, 1.0)
        for relays, channel in _SCHEMES
    ]
