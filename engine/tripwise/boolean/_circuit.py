"""Boolean circuits over independent events. A literal is twice a node's number, plus 1 when it is negated."""

from collections.abc import Iterable, Sequence

FALSE, TRUE = 0, 1

# The number of inputs that must be true, or None for all of them; and the inputs.
Gate = tuple[int | None, tuple[int, ...]]


class Circuit:
    """Constants are folded and equal gates merged as it is built. A gate's inputs are always older than the gate."""

    def __init__(self) -> None:
        self.gates: list[Gate | None] = [None]
        self.events: list[int] = []
        self._known: dict[Gate, int] = {}

    def event(self) -> int:
        """A new event. Vectors of probabilities list the events in the order in which they were made."""
        self.events.append(len(self.gates))
        self.gates.append(None)
        return 2 * self.events[-1]

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(TRUE, None)
        if FALSE in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return FALSE
        return self._gate(None, tuple(inputs)) if len(inputs) > 1 else next(iter(inputs), TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, needed: int, literals: Sequence[int]) -> int:
        """A repeated input counts each time."""
        inputs = tuple(literal for literal in literals if literal > TRUE)
        needed -= literals.count(TRUE)
        if needed <= 0 or needed > len(inputs):
            return TRUE if needed <= 0 else FALSE
        if needed in (1, len(inputs)):
            return self.any_of(inputs) if needed == 1 else self.all_of(inputs)
        return self._gate(needed, inputs)

    def xor(self, first: int, second: int) -> int:
        return self.any_of([self.all_of([first, second ^ 1]), self.all_of([first ^ 1, second])])

    def _gate(self, needed: int | None, inputs: tuple[int, ...]) -> int:
        literal = self._known.setdefault((needed, tuple(sorted(inputs))), 2 * len(self.gates))
        if literal == 2 * len(self.gates):
            self.gates.append((needed, inputs))
        return literal
