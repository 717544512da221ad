"""The parts of a network study's report, for a page that lets its reader explore them."""

from typing import NamedTuple

from tripwise.report.document import XYChart
from tripwise.report.drawing import MapGeometry, chart_html, map_geometry, one_lines_html
from tripwise.report.kinds import (
    CAUSE_NAMES,
    beyond_added_text,
    grid_answer_text,
    outcome_diagrams,
    paying_text,
    plan_blocks,
    risk_map,
)
from tripwise.v1.grid_result_pb2 import GridCause, GridOutcome, GridResult


class NetworkSummary(NamedTuple):
    """`answer` is in paragraphs, and the texts are parts of it. `cause_names` are by the names of GridCause."""

    answer: list[str]
    budget_chart_html: str
    cause_names: dict[str, str]
    paying_text: str
    beyond_added_text: str


def network_summary(result: GridResult) -> NetworkSummary:
    charts = "".join(chart_html(block, "budget") for block in plan_blocks(result.plan) if isinstance(block, XYChart))
    names = {GridCause.Name(cause): name for cause, name in CAUSE_NAMES.items()}
    answer = grid_answer_text(result).split("\n\n")
    return NetworkSummary(answer, charts, names, paying_text(result.plan), beyond_added_text(result))


def network_geometry(result: GridResult) -> MapGeometry:
    return map_geometry(risk_map(result))


def outcome_html(outcome: GridOutcome) -> str:
    """The one-line diagram of each of its switchyards."""
    return one_lines_html(outcome_diagrams(outcome))
