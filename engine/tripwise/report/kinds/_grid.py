"""The report of a network study: what protection failures cost, where, and what to buy first."""

from collections.abc import Iterator

from tripwise.formats import Table
from tripwise.report.document import Answer, Block, Listing, ListItem, Note, Ranking
from tripwise.report.kinds import _grid_tables as tables
from tripwise.report.kinds._grid_answer import grid_answer_text
from tripwise.report.kinds._grid_figures import risk_map, worst_outcomes
from tripwise.report.kinds._grid_plan import plan_blocks
from tripwise.v1.grid_result_pb2 import GridResult
from tripwise.v1.study_pb2 import Study

_MAIN_ASSUMPTION_COUNT = 5


def present(study: Study, result: GridResult) -> Iterator[Block]:
    return filter(_has_content, _blocks(result))


def _blocks(result: GridResult) -> Iterator[Block]:
    yield Answer(grid_answer_text(result))
    yield Note(tables.size_text(result))
    yield risk_map(result)
    yield tables.by_substation(result)
    yield tables.totals(result)
    yield tables.by_cause(result)
    yield tables.non_redundant(result)
    yield from plan_blocks(result.plan)
    yield worst_outcomes(result)
    assumptions = [ListItem(text) for text in result.provenance.assumptions]
    yield Listing("The assumptions that matter most", assumptions[:_MAIN_ASSUMPTION_COUNT])
    yield from tables.details(result)
    yield Listing("Other assumptions, the weightiest first", assumptions[_MAIN_ASSUMPTION_COUNT:])


def _has_content(block: Block) -> bool:
    match block:
        case Table():
            return bool(block.rows)
        case Ranking():
            return bool(block.table.rows)
        case Listing():
            return bool(block.items)
    return True
