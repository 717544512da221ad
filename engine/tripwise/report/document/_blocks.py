"""A report's content, apart from its looks. Each kind of study makes blocks; terminal, HTML and sheets draw them.

All text is plain: whoever draws it escapes it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tripwise.formats import Table
from tripwise.report.document._networks import NetworkMap, OneLineDiagram

Scale = Literal["linear", "log"]
Symbol = Literal[
    "and",
    "or",
    "vote",
    "not",
    "xor",
    "pass",
    "event",
    "house",
    "condition",
    "signal",
    "pand",
    "por",
    "spare",
    "fdep",
    "seq",
    "mutex",
]


@dataclass(frozen=True)
class Answer:
    """The finding, in a sentence or two with its numbers. It leads the report."""

    text: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Axis:
    title: str
    unit: str = ""
    scale: Scale = "linear"


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "points"] = "line"


@dataclass(frozen=True)
class Marker:
    """A labelled vertical line, or a band when `to_x` is given."""

    label: str
    x: float
    to_x: float | None = None


@dataclass(frozen=True)
class XYChart:
    title: str
    x_axis: Axis
    y_axis: Axis
    series: Sequence[Series]
    markers: Sequence[Marker] = ()


@dataclass(frozen=True)
class Bar:
    """A bar from `start` to `value`; a tornado chart's bars start at their other extreme."""

    label: str
    value: float
    start: float = 0.0
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class BarChart:
    title: str
    axis: Axis
    bars: Sequence[Bar]
    markers: Sequence[Marker] = ()


@dataclass(frozen=True)
class Histogram:
    title: str
    axis: Axis
    edges: Sequence[float]
    counts: Sequence[float]
    markers: Sequence[Marker] = ()


@dataclass(frozen=True)
class HeatMap:
    """`values[row][column]` lies at `y[row]` and `x[column]`. NaN is a cell with no value."""

    title: str
    x_axis: Axis
    y_axis: Axis
    value_axis: Axis
    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[Sequence[float]]


@dataclass(frozen=True)
class LogicNode:
    """A gate or leaf. `inputs` are keys of the drawing's nodes; `detail` is a short line such as `2 of 3` or `× 3`."""

    label: str
    symbol: Symbol
    inputs: Sequence[str] = ()
    value: float | None = None
    detail: str = ""


@dataclass(frozen=True)
class FaultTreeDrawing:
    """A fault tree, drawn from the top down. A gate met again becomes a transfer triangle."""

    title: str
    top: str
    nodes: dict[str, LogicNode]


@dataclass(frozen=True)
class CircuitDrawing:
    """A scheme's logic, with signals flowing from left to right into `output`."""

    title: str
    output: str
    nodes: dict[str, LogicNode]


@dataclass(frozen=True)
class State:
    label: str
    group: str = ""
    probability: float | None = None


@dataclass(frozen=True)
class StateDiagram:
    """A Markov chain. Each transition is the index of its source, the index of its target, and a label."""

    title: str
    states: Sequence[State]
    transitions: Sequence[tuple[int, int, str]] = ()


@dataclass(frozen=True)
class DiagramBlock:
    """`kind` and `terminal` say where a description has it. A single point of failure is marked."""

    name: str
    kind: str = ""
    terminal: str = ""
    is_single_point: bool = False


@dataclass(frozen=True)
class BlockStage:
    """Devices that do one job, of which `needed` must work."""

    title: str
    blocks: Sequence[DiagramBlock]
    needed: int = 1


@dataclass(frozen=True)
class BlockDiagram:
    """Chains of stages in series, each under its heading. `legend` says what a marked block is."""

    title: str
    chains: Sequence[tuple[str, Sequence[BlockStage]]]
    legend: str = ""


@dataclass(frozen=True)
class Ranking:
    """A table whose first rows matter most. HTML shows `open_rows` of them and folds the rest.

    The terminal shows only the first `terminal_columns`.
    """

    table: Table
    terminal_columns: int | None = None
    open_rows: int = 10


@dataclass(frozen=True)
class ListItem:
    text: str
    diagrams: Sequence[OneLineDiagram] = ()


@dataclass(frozen=True)
class Listing:
    """Numbered sentences, of which the terminal shows the first `terminal_items`. Sheets leave them out."""

    title: str
    items: Sequence[ListItem]
    terminal_items: int | None = None


Figure = XYChart | BarChart | Histogram | HeatMap | FaultTreeDrawing | CircuitDrawing | StateDiagram | BlockDiagram
Block = Answer | Note | Table | Ranking | Listing | Figure | NetworkMap
