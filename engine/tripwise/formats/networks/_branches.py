"""What every power-flow format says of its branches."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Bus:
    """The voltage is in kV. Numbers stay text until a study uses them, so that an odd one matters only then."""

    id: str
    name: str
    voltage: str
    in_service: bool


@dataclass(frozen=True)
class Branch:
    """`line` is where the file gives it. With no `circuit` of its own it is numbered among its parallels."""

    kind: Literal["line", "transformer"]
    buses: tuple[Bus, ...]
    in_service: bool
    line: int = 0
    id: str = ""
    circuit: str = ""
    length: str = ""
    parallel: str = "1"

    @property
    def is_connected(self) -> bool:
        """A three-winding transformer still works with one of its buses isolated."""
        return self.in_service and sum(bus.in_service for bus in self.buses) >= 2


def circuits_of(branches: list[Branch]) -> list[str]:
    seen: Counter[frozenset[str]] = Counter()
    circuits = []
    for branch in branches:
        ends = frozenset(bus.id for bus in branch.buses)
        seen[ends] += 1
        circuits.append(branch.circuit or str(seen[ends]))
    return circuits


def number_text(value: object) -> str:
    return "" if value is None or value != value else str(value).removesuffix(".0")
