"""Small studies for tests, and random trees with answers by brute force."""

import itertools
import json
import math
import random

from tests.studies import problems_in, run_text


def as_text(parts=None, beside=None, **fault_tree):
    """JSON is YAML."""
    return json.dumps({"fault_tree": fault_tree, **({"parts": parts} if parts else {}), **(beside or {})}, indent=1)


def solve(**study):
    return run_text(as_text(**study))


def top_of(**study):
    return solve(**study).top_events[0]


def refusal(**study):
    return "\n".join(problem.message for problem in problems_in(as_text(**study)))


def by_name(items, key="name"):
    return {getattr(item, key): item for item in items}


_TRUTH = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: sum(values) % 2 == 1,
    "iff": lambda values: values.count(False) % 2 == 0,
    "imply": lambda values: not values[0] or values[1],
}


class RandomTree:
    """Shared events and gates under one gate, `top`, which is neither certain nor impossible."""

    def __init__(self, seed, *, negation=True):
        self.random = random.Random(seed)
        self.chances = {f"e{index}": round(self.random.uniform(0.02, 0.7), 3) for index in range(6)}
        kinds = ["and", "or", "or", "at_least"] + (["not", "range", *_TRUTH] if negation else [])
        self._draw_gates(kinds)
        while len({self.holds(failed) for failed, _ in self.states()}) == 1:
            self._draw_gates(kinds)

    def _draw_gates(self, kinds):
        self.gates = {}
        for index in range(6):
            self.gates[f"g{index}"] = self._formula(self.random.choice(kinds))
        self.gates["top"] = {self.random.choice(["or", "and"]): ["g5", {"or": ["g4", "g3"]}]}

    def _formula(self, kind):
        inputs = self.random.sample([*self.chances, *self.gates], 2 if kind == "imply" else self.random.randint(2, 4))
        if kind == "at_least":
            return {"at_least": 2, "of": inputs}
        if kind == "range":
            return {"at_least": self.random.randint(0, 1), "at_most": self.random.randint(1, 2), "of": inputs}
        return {kind: inputs[0] if kind == "not" else inputs}

    def holds(self, failed, formula="top"):
        if isinstance(formula, str):
            return self.holds(failed, self.gates[formula]) if formula in self.gates else formula in failed
        if "not" in formula:
            return not self.holds(failed, formula["not"])
        if "of" in formula:
            count = sum(self.holds(failed, item) for item in formula["of"])
            return formula["at_least"] <= count <= formula.get("at_most", count)
        ((kind, inputs),) = formula.items()
        return _TRUTH[kind]([self.holds(failed, item) for item in inputs])

    def states(self, **changed):
        """Each set of failed events, with its probability."""
        chances = self.chances | changed
        for bits in itertools.product((0, 1), repeat=len(chances)):
            weight = math.prod(q if bit else 1 - q for bit, q in zip(bits, chances.values(), strict=True))
            yield frozenset(itertools.compress(chances, bits)), weight

    def probability(self, formula="top", **changed):
        return math.fsum(weight for failed, weight in self.states(**changed) if self.holds(failed, formula))

    def cut_sets(self):
        causing = [failed for failed, _ in self.states() if self.holds(failed)]
        return {failed for failed in causing if not any(other < failed for other in causing)}

    def answer(self, **options):
        return top_of(**{"gates": self.gates, "events": self.chances, "top": "top", **options})
