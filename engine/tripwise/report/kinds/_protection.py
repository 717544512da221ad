"""The report of described protection."""

from collections.abc import Iterator, Sequence

from tripwise.formats import Cell, Column, Table, text_column
from tripwise.protection import OUTCOMES, SCHEME_TYPE_WORDS, as_fault_tree_result, failure_words, top_name
from tripwise.report.document import (
    Answer,
    Block,
    FaultTreeDrawing,
    Note,
    counted,
    percent,
    rounded,
    significant,
)
from tripwise.report.kinds import _fault_tree
from tripwise.report.kinds._fault_tree_details import probability_column
from tripwise.report.kinds._protection_alternatives import difference_table, price_blocks
from tripwise.report.kinds._protection_diagrams import scheme_diagram
from tripwise.schema import optional
from tripwise.v1.fault_tree_pb2 import TOP_MEASURE_FREQUENCY, TopEventResult
from tripwise.v1.protection_pb2 import ProtectionResult, SchemeResult
from tripwise.v1.study_pb2 import Study

_MAX_DIAGRAMS = 20
_TERMINAL_ROWS = 10
_FALSE_TRIPS = "false_trips_per_year"


def present(study: Study, result: ProtectionResult) -> list[Block]:
    if result.HasField("register"):
        return list(_register_blocks(result))
    outcomes = {top_name(scheme.name, outcome) for scheme in result.schemes for outcome in OUTCOMES}
    own_tops = [top for top in result.top_events if top.name not in outcomes]
    ranking, *details = _tree_blocks(study, result)
    is_plain = not (study.protection.compare or own_tops or result.sequences)
    blocks: list[Block] = [Answer(_answer(result)) if is_plain and _answer(result) else ranking]
    if not study.protection.compare:
        blocks += _outcome_table("Schemes", result.schemes)
    blocks += price_blocks(result)
    blocks += difference_table(study.protection)
    trees = study.protection.trees
    repeated = [] if trees.frequency or own_tops else ["How often"]
    if is_plain and not (trees.rare_event or trees.min_cut_upper_bound):
        repeated.append("Top events")
    details = [block for block in details if not (isinstance(block, Table) and block.title in repeated)]
    drawings = [block for block in details if isinstance(block, FaultTreeDrawing)]
    blocks += [block for block in details if not isinstance(block, FaultTreeDrawing)]
    blocks += [scheme_diagram(result, scheme) for scheme in result.schemes[:_MAX_DIAGRAMS]]
    words = {failure.event: failure.description for failure in result.device_failures}
    shown = next((top for top in result.top_events if top.name.endswith("/fails-to-clear")), None)
    for place, top in enumerate(result.top_events):
        blocks += _single_points(top, words, in_terminal=top.name == shown.name if shown else place == 0)
    # The study holds no derived gates, so only a drawing made from the result's shows anything.
    return [*blocks, *(drawing for drawing in drawings if drawing.top), _failure_table(result)]


def _tree_blocks(study: Study, result: ProtectionResult) -> list[Block]:
    """The answer of a fault-tree report, and all that follows it but for the single points."""
    asked = Study(fault_tree=study.protection.trees)
    asked.fault_tree.single_points = False
    trees = as_fault_tree_result(result)
    for top in trees.top_events:
        top.ClearField("single_points")
    return _fault_tree.present(asked, trees)


def _answer(result: ProtectionResult) -> str:
    known = [scheme for scheme in result.schemes if scheme.HasField("fails_to_clear")]
    if not known:
        return ""
    scheme = max(known, key=lambda item: item.fails_to_clear)
    text = f"{scheme.name!r} fails to clear a fault with a probability of {rounded(scheme.fails_to_clear)}"
    text += f", the highest of {len(known)} schemes." if len(known) > 1 else "."
    if scheme.clears_with_delay:
        text += f" It clears with delay with a probability of {rounded(scheme.clears_with_delay)}."
    if scheme.false_trips_per_year:
        text += f" It trips falsely once in {significant(1 / scheme.false_trips_per_year, 3)} years."
    top = next(top for top in result.top_events if top.name == f"{scheme.name}/fails-to-clear")
    if points := top.single_points:
        words = failure_words(points[0].event, {item.event: item.description for item in result.device_failures})
        text += f" It has {counted(len(points), 'single point')} of failure, and the greatest makes up"
        text += f" {percent(points[0].share)} of its failures to clear: {words[0].lower()}{words[1:]}."
    return text


def _outcome_columns(schemes: Sequence[SchemeResult]) -> list[Column]:
    return [
        Column(outcome.title, "/year", digits=3)
        if outcome.result_field == _FALSE_TRIPS
        else probability_column(outcome.title, list({getattr(item, outcome.result_field) for item in schemes} - {0}))
        for outcome in OUTCOMES.values()
    ]


def _outcome_cells(scheme: SchemeResult) -> list[Cell]:
    return [optional(scheme, outcome.result_field) for outcome in OUTCOMES.values()]


def _outcome_table(title: str, schemes: Sequence[SchemeResult], terminal_rows: int = 50) -> Iterator[Table]:
    columns = [
        text_column("Scheme"),
        text_column("Type"),
        Column("Design", style="integer"),
        *_outcome_columns(schemes),
    ]
    rows: list[list[Cell]] = [
        [item.name, SCHEME_TYPE_WORDS[item.type], item.design or None, *_outcome_cells(item)] for item in schemes
    ]
    note = "Probabilities are for each fault in the zone, and for an overtrip each fault just outside it."
    if any(cell is not None for scheme in schemes for cell in _outcome_cells(scheme)):
        yield Table(title, columns, rows, terminal_rows, note).without_empty_columns()


def _single_points(top: TopEventResult, words: dict[str, str], *, in_terminal: bool) -> Iterator[Block]:
    if not top.single_points:
        if in_terminal:
            yield Note(f"{top.name!r} has no single point of failure.")
        return
    title, points = f"Single points of failure: {top.name}", top.single_points
    if top.measure == TOP_MEASURE_FREQUENCY:  # shares of the time spent failed would mislead here
        names = [[failure_words(point.event, words)] for point in points]
        yield Table(title, [text_column("Failure")], names, _TERMINAL_ROWS if in_terminal else 0)
        return
    columns = [
        text_column("Failure"),
        probability_column("Probability", [point.probability for point in points]),
        Column("Of faults", style="percent"),
        Column("Share", style="percent"),
    ]
    rows: list[list[Cell]] = [
        [failure_words(point.event, words), point.probability, point.exposure, point.share] for point in points
    ]
    note = "Each is enough by itself, for the given share of faults."
    yield Table(title, columns, rows, _TERMINAL_ROWS if in_terminal else 0, note)


def _failure_table(result: ProtectionResult) -> Table:
    headings = ("Event", "Failure", "Part", "Class", "Monitored")
    rows = [
        [item.event, item.description, item.part, item.device_class, "yes" if item.monitored else "no"]
        for item in result.device_failures
    ]
    return Table("Devices and their failures", [text_column(heading) for heading in headings], rows, 0)


def _register_blocks(result: ProtectionResult) -> Iterator[Block]:
    register = result.register
    text = (
        f"The register's {counted(register.terminal_count, 'terminal')} form {counted(len(result.schemes), 'scheme')}"
    )
    text += f" of {counted(len(register.designs), 'distinct design')}."
    designs = sorted(register.designs, key=lambda design: -design.example.fails_to_clear)
    if register.HasField("mean_fails_to_clear"):
        worst = designs[0]
        text += f" On average one fails to clear a fault with a probability of {rounded(register.mean_fails_to_clear)}."
        others = f" and {worst.scheme_count - 1:,} more like it" if worst.scheme_count > 1 else ""
        text += f" The highest is {rounded(worst.example.fails_to_clear)}, for {worst.example.name!r}{others}."
    if register.HasField("false_trips_per_year"):
        text += f" Together they trip falsely {significant(register.false_trips_per_year, 3)} times a year."
    yield Answer(text)
    numbers = [Column("Design", style="integer"), Column("Schemes", style="integer"), text_column("Such as")]
    yield Table(
        "Designs, the least dependable first",
        [*numbers, *_outcome_columns([design.example for design in designs])],
        [
            [item.example.design, item.scheme_count, item.example.name, *_outcome_cells(item.example)]
            for item in designs
        ],
        _TERMINAL_ROWS,
    ).without_empty_columns()
    yield Table(
        "What each design has",
        [numbers[0], text_column("Installed"), text_column("Single points of failure to clear, in its first scheme")],
        [[item.example.design, item.description, "; ".join(item.single_points)] for item in designs],
        0,
    )
    yield from _outcome_table("Schemes", result.schemes, 0)
