"""Draws a protection scheme as blocks: a chain for each terminal, with redundant devices side by side."""

from tripwise.report.document import BlockDiagram, BlockStage, DiagramBlock
from tripwise.report.drawing._svg import box, clean, label, picture, wire, wrapped

MAX_BLOCKS = 400

_COLUMN = 106
_BOX_WIDTH = 88
_BOX_HEIGHT = 44
_PITCH = 52
_TITLE_HEIGHT = 28
_HEADING_HEIGHT = 18
_MARGIN = 8


def block_diagram_html(diagram: BlockDiagram, stages_in_a_row: int = 8) -> str:
    count = sum(len(stage.blocks) for _, stages in diagram.chains for stage in stages)
    if count > MAX_BLOCKS:
        return f'<p class="note">The scheme has {count:,} devices, too many to draw.</p>'
    elements: list[str] = []
    top, columns = 0.0, 1
    for heading, stages in diagram.chains:
        elements.append(label(wrapped(heading, 4 * _COLUMN, 1), _MARGIN, top + 10, anchor="start", kind="value"))
        top += _HEADING_HEIGHT
        for start in range(0, len(stages), stages_in_a_row):
            row = stages[start : start + stages_in_a_row]
            height = max(len(stage.blocks) for stage in row) * _PITCH
            middle = top + _TITLE_HEIGHT + height / 2
            for column, stage in enumerate(row):
                elements += _stage(stage, _MARGIN + column * _COLUMN, top, middle)
            if start + len(row) < len(stages):  # an arrow says that the chain goes on below
                elements.append(wire(f"M{_MARGIN + len(row) * _COLUMN:g} {middle:g}v18m-4 -7l4 7l4 -7"))
            top += _TITLE_HEIGHT + height + _MARGIN
            columns = max(columns, len(row))
    width = max(columns, 4) * _COLUMN + 2 * _MARGIN
    legend = f'<p class="note">{clean(diagram.legend)}</p>' if diagram.legend else ""
    return f'<div class="picture">{picture(width, top, diagram.title, elements)}</div>{legend}'


def _stage(stage: BlockStage, left: float, top: float, middle: float) -> list[str]:
    count, centre, right = len(stage.blocks), left + _COLUMN / 2, left + _COLUMN
    title = f"{stage.title}: {stage.needed} of {count}" if stage.needed > 1 else stage.title
    elements = [label(wrapped(title, _COLUMN - 6, 2), centre, top + _TITLE_HEIGHT / 2, kind="detail")]
    for place, block in enumerate(stage.blocks):
        y = middle + (place - (count - 1) / 2) * _PITCH
        elements.append(wire(f"M{left:g} {middle:g}h5V{y:g}H{right - 5:g}V{middle:g}h5"))
        elements.append(_block(block, centre, y))
    return elements


def _block(block: DiagramBlock, x: float, y: float) -> str:
    left, top = x - _BOX_WIDTH / 2, y - _BOX_HEIGHT / 2
    shapes = box(left, top, _BOX_WIDTH, _BOX_HEIGHT) + label(wrapped(block.name, _BOX_WIDTH - 2, 3), x, y)
    kind, tooltip = "block", block.name
    if block.is_single_point:  # a badge as well as a colour, for print and for the colour-blind
        kind, tooltip = "block single-point", f"{block.name}, a single point of failure"
        corner = left + _BOX_WIDTH - 2
        shapes += f'<circle cx="{corner:g}" cy="{top + 2:g}" r="7"/>' + label(["!"], corner, top + 2, kind="badge")
    place = f'data-kind="{clean(block.kind)}" data-terminal="{clean(block.terminal)}"'
    return f'<g class="{kind}" {place}><title>{clean(tooltip)}</title>{shapes}</g>'
