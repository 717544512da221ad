"""Draws a network with a disc of risk on each substation, and close-ups around the worst of a large one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tripwise.report.document import MapCircuit, NetworkMap, significant
from tripwise.report.drawing._graph_layout import Points, graph_layout
from tripwise.report.drawing._map_labels import Discs, label_centres
from tripwise.report.drawing._svg import LINE_HEIGHT, clean, label, picture, text_width, with_tooltip, wrapped
from tripwise.report.drawing._untangling import untangled

WIDTH = 920
MAX_FULLY_LABELLED = 30
LABELLED_COUNT = 12

_MIN_COUNT_FOR_CLOSE_UPS = 150
_CLOSE_UP_COUNT = 4
_CLOSE_UP_SUBSTATIONS = 12
_CLOSE_UP_PAGE = complex(450, 330)
_LABEL_WIDTH = 170
_DISC_COVER = 0.05  # the most of the page that all discs together take
_VOLTAGE_CLASS_COUNT = 6
_SAME_CLASS_RATIO = 0.9  # 220 and 230 kV are one class
# From the highest voltage down. Warm colours are kept for risk, and in grey the widths still differ.
_LINE_WIDTHS = (3.4, 2.3, 1.6, 1.2, 0.9, 0.7)
_LINE_COLOURS = ("#26306b", "#2f7fc1", "#2f9e8a", "#9a86c4", "#74828f", "#a3adb7")
# ColorBrewer's YlOrRd, which darkens steadily, each for a risk of at least that fraction of the greatest.
_RISK_COLOURS = {0.6: "#bd0026", 0.3: "#f03b20", 0.1: "#fd8d3c", 0.03: "#fecc5c", 0.0: "#ffffb2"}


class _VoltageClass(NamedTuple):
    name: str
    voltages: list[float]
    width: float
    colour: str


class _Style(NamedTuple):
    """How large things are drawn. A disc's area is in proportion to its risk."""

    classes: Sequence[_VoltageClass]
    max_risk: float
    max_radius: float
    min_radius: float
    line_scale: float
    line_opacity: float

    def radius(self, risk: float) -> float:
        return max(self.max_radius * math.sqrt(risk / self.max_risk), self.min_radius) if risk > 0 else self.min_radius

    def colour(self, risk: float) -> str:
        return next(c for least, c in _RISK_COLOURS.items() if risk >= least * self.max_risk) if risk > 0 else "#fff"

    def disc(self, centre: complex, risk: float, tooltip: str = "") -> str:
        fill = self.colour(risk)
        kind = "disc" if self.radius(risk) > 2 else "speck"
        place = f'cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{self.radius(risk):.1f}"'
        return f'<circle class="{kind}" {place} fill="{fill}">{tooltip and f"<title>{clean(tooltip)}</title>"}</circle>'


@dataclass(frozen=True)
class MapDisc:
    x: float
    y: float
    radius: float
    colour: str


@dataclass(frozen=True)
class MapLines:
    """The circuits of one class of voltage, each by its two discs."""

    name: str
    width: float
    colour: str
    ends: list[tuple[int, int]]


@dataclass(frozen=True)
class MapGeometry:
    """A map for another to draw, in pixels at its usual size. `legend` gives each colour's meaning."""

    width: float
    height: float
    discs: list[MapDisc]
    lines: list[MapLines]
    legend: dict[str, str]


def map_geometry(network: NetworkMap) -> MapGeometry:
    """The discs are in the order of the substations, and the lines start with the highest voltage."""
    page = _page_for(network)
    style = _style_for(network, page)
    discs = [
        MapDisc(centre.real, centre.imag, style.radius(item.risk), style.colour(item.risk))
        for centre, item in zip(_centres(network, page, style).tolist(), network.substations, strict=True)
    ]
    lines = [
        MapLines(
            item.name,
            item.width * style.line_scale,
            item.colour,
            [(start, end) for start, end, voltage in network.circuits if (voltage or 0.0) in item.voltages],
        )
        for item in style.classes
    ]
    limits = [significant(least * style.max_risk, 3) for least in (1, *_RISK_COLOURS)]
    ranges = [f"{lower} to {upper}" for upper, lower in pairwise(limits)]
    legend = dict(zip(_RISK_COLOURS.values(), ranges, strict=True)) if style.max_risk else {}
    return MapGeometry(page.real, page.imag, discs, lines, legend | {style.colour(0): "none"})


def _page_for(network: NetworkMap) -> complex:
    return complex(WIDTH, min(260 + 36 * math.sqrt(len(network.substations)), 760) // 1)


def _style_for(network: NetworkMap, page: complex) -> _Style:
    spacing = math.sqrt(page.real * page.imag / len(network.substations))
    risks = [max(item.risk, 0.0) for item in network.substations]
    full_discs = sum(risks) / max(risks) if any(risks) else 1.0
    return _Style(
        _voltage_classes(network.circuits),
        max_risk=max(risks),
        max_radius=min(math.sqrt(_DISC_COVER * page.real * page.imag / (math.pi * full_discs)), 24),
        min_radius=min(spacing / 14, 3.5),
        line_scale=min(0.42 + spacing / 90, 1.1),
        line_opacity=min(0.7 + spacing / 200, 1),
    )


def network_map_html(network: NetworkMap) -> str:
    count, page = len(network.substations), _page_for(network)
    style = _style_for(network, page)
    note = "Positions follow from the connections alone, and are not geography. Numbers are ranks by risk."
    html = f'<div class="picture">{_map(network, range(1, count + 1), page, style)}{_legend(network, style)}</div>'
    html += f'<p class="note">{note} Point at a substation for its figures.</p>'
    if count >= _MIN_COUNT_FOR_CLOSE_UPS:
        html += f'<div class="close-ups">{"".join(_close_ups(network, style))}</div>'
    return html


def _voltage_classes(circuits: Sequence[MapCircuit]) -> list[_VoltageClass]:
    """The highest first. An unknown voltage counts as 0, and joins the lowest if there are too many classes."""
    groups: list[list[float]] = []
    for voltage in sorted({circuit.voltage_kv or 0.0 for circuit in circuits}, reverse=True):
        if groups and (voltage >= _SAME_CLASS_RATIO * groups[-1][0] or len(groups) == _VOLTAGE_CLASS_COUNT):
            groups[-1].append(voltage)
        else:
            groups.append([voltage])
    # Few classes take styles that are far apart, and a lone one is quiet.
    places = {1: [4], 2: [1, 4], 3: [0, 1, 4], 4: [0, 1, 2, 4]}.get(len(groups), range(len(groups)))
    widths = _LINE_WIDTHS if len(groups) > 2 else (0, 2.8, 0, 0, 1.2)
    return [
        _VoltageClass(_class_name(group), group, widths[place], _LINE_COLOURS[place])
        for group, place in zip(groups, places, strict=True)
    ]


def _class_name(voltages: Sequence[float]) -> str:
    highest, lowest = voltages[0], voltages[-1]
    if not lowest:
        return f"{highest:g} kV or less, or not given" if highest else "voltage not given"
    return f"{highest:g} kV" if highest == lowest else f"{lowest:g} to {highest:g} kV"


def _map(network: NetworkMap, ranks: Sequence[int], page: complex, style: _Style) -> str:
    substations = network.substations
    is_small = len(substations) <= MAX_FULLY_LABELLED
    centres = _centres(network, page, style)
    discs = Discs(centres, np.array([style.radius(item.risk) for item in substations]))
    drawn = [
        style.disc(centre, item.risk, f"{item.name}\n{item.detail}")
        for centre, item in zip(centres.tolist(), substations, strict=True)
    ]
    if not is_small:  # the worst must not be buried
        drawn.reverse()
    elements = [*_circuits(network.circuits, centres, style), *drawn, *_labels(network, ranks, discs, page)]
    return picture(page.real, page.imag, network.title, elements)


def _centres(network: NetworkMap, page: complex, style: _Style) -> Points:
    room_for_labels = 45 + 16j if len(network.substations) <= MAX_FULLY_LABELLED else 8 + 4j
    margin = complex(style.max_radius, style.max_radius) + room_for_labels
    return _positions(network, page - 2 * margin) + margin


def _positions(network: NetworkMap, size: complex) -> Points:
    """Laid out in the order of the names, so that a network keeps its shape when its risks change."""
    number: list[int] = np.argsort(np.argsort([item.name for item in network.substations], kind="stable")).tolist()
    voltages: dict[tuple[int, int], float] = defaultdict(float)
    for start, end, voltage in network.circuits:
        pair = min(number[start], number[end]), max(number[start], number[end])
        voltages[pair] = max(voltages[pair], voltage or 0.0)
    degrees = Counter(vertex for pair in voltages for vertex in pair)
    usual = float(np.median([voltage for voltage in voltages.values() if voltage] or [1.0]))
    # Lines of a higher voltage run farther, and busy substations need more room around them.
    lengths = {
        (start, end): min(max((voltage or usual) / usual, 0.5), 4) ** 0.7 * (degrees[start] + degrees[end]) ** 0.4
        for (start, end), voltage in sorted(voltages.items())
    }
    points = graph_layout(len(number), lengths, size.real, size.imag)
    if len(points) <= MAX_FULLY_LABELLED and lengths:
        points = untangled(points, np.array(list(lengths)), size)
    return points.take(number)


def _circuits(circuits: Sequence[MapCircuit], centres: Points, style: _Style) -> Iterator[str]:
    """One path for each class of voltage, the highest on top. Parallel circuits lie side by side."""
    strokes: dict[float, list[str]] = defaultdict(list)
    ordered = sorted((min(start, end), max(start, end), voltage or 0.0) for start, end, voltage in circuits)
    for (start, end), group in groupby(ordered, key=lambda circuit: circuit[:2]):
        voltages = [voltage for _, _, voltage in group]
        along = complex(centres[end] - centres[start])
        step = 1j * along / (abs(along) or 1) * min(5, 14 / len(voltages)) * style.line_scale
        for place, voltage in enumerate(voltages):
            first = centres[start] + (place - (len(voltages) - 1) / 2) * step
            strokes[voltage].append(f"M{first.real:.1f} {first.imag:.1f}l{along.real:.1f} {along.imag:.1f}")
    for item in reversed(style.classes):
        if path := "".join(stroke for voltage in item.voltages for stroke in strokes[voltage]):
            yield with_tooltip(item.name, _line(path, item, style))


def _line(path: str, item: _VoltageClass, style: _Style) -> str:
    stroke = f'stroke="{item.colour}" stroke-width="{item.width * style.line_scale:.2f}"'
    return f'<path class="circuit" {stroke} opacity="{style.line_opacity:.2f}" d="{path}"/>'


def _labels(network: NetworkMap, ranks: Sequence[int], discs: Discs, page: complex) -> Iterator[str]:
    named, wires = network.substations, np.zeros(0, complex)
    if len(named) > MAX_FULLY_LABELLED:
        named = [item for item in named[:LABELLED_COUNT] if item.risk > 0]
    if network.circuits and len(network.substations) < _MIN_COUNT_FOR_CLOSE_UPS:
        starts, ends = discs.centres[[(circuit.start, circuit.end) for circuit in network.circuits]].T
        wires = np.linspace(starts, ends, 30).ravel()
    is_ranked = [item.risk > 0 and rank <= LABELLED_COUNT for item, rank in zip(named, ranks, strict=False)]
    texts = [
        wrapped(f"{rank}. {item.name}" if has_rank else item.name, _LABEL_WIDTH, 2)
        for item, rank, has_rank in zip(named, ranks, is_ranked, strict=False)
    ]
    sizes = [complex(max(map(text_width, lines), default=0) + 6, LINE_HEIGHT * len(lines) + 2) for lines in texts]
    plates = []
    for place, centre in enumerate(label_centres(discs, sizes, page, wires)):
        if centre is not None:
            corner, size = centre - sizes[place] / 2, sizes[place]
            yield _leader(complex(discs.centres[place]), discs.radii[place], corner, size)
            plate = f'x="{corner.real:.1f}" y="{corner.imag:.1f}" width="{size.real:.1f}" height="{size.imag:.1f}"'
            anchor, x = _alignment(discs.centres[place].real, corner.real, corner.real + size.real)
            text = label(texts[place], x, centre.imag, anchor=anchor, kind="ranked" if is_ranked[place] else "detail")
            tooltip = f"{named[place].name}\n{named[place].detail}"
            plates.append(with_tooltip(tooltip, f'<rect class="plate" {plate} rx="3"/>', text))
    yield from plates


def _alignment(disc_x: float, left: float, right: float) -> tuple[str, float]:
    """Text keeps to the side of its disc, since the reader's font may be narrower than its label."""
    quarter = (right - left) / 4
    if disc_x < left + quarter:
        return "start", left + 3
    return ("end", right - 3) if disc_x > right - quarter else ("middle", (left + right) / 2)


def _leader(disc: complex, radius: float, corner: complex, size: complex) -> str:
    """From the disc's rim to the nearest point of its label."""
    inside = disc - corner
    end = corner + complex(min(max(inside.real, 0), size.real), min(max(inside.imag, 0), size.imag))
    start = disc + (end - disc) * radius / abs(end - disc)
    return f'<path class="leader" d="M{start.real:.1f} {start.imag:.1f}L{end.real:.1f} {end.imag:.1f}"/>'


def _legend(network: NetworkMap, style: _Style) -> str:
    middle, x = style.max_radius + 4, 4.0
    elements = [label([network.risk_title], x, middle, anchor="start", kind="ranked")]
    x += text_width(network.risk_title) + 20
    samples = [_first_digit(style.max_risk * part) for part in (1, 0.5, 0.2, 0.06, 0.02) if style.max_risk]
    for risk in [*dict.fromkeys(samples), 0.0]:
        radius, text = style.radius(risk), significant(risk) if risk else "none"
        elements += [style.disc(complex(x + radius, middle), risk)]
        elements += [label([text], x + 2 * radius + 5, middle, anchor="start")]
        x += 2 * radius + text_width(text) + 24
    x, y = 4.0, 2 * middle + 12
    for item in style.classes:
        elements += [_line(f"M{x:g} {y:g}h30", item, style), label([item.name], x + 36, y, anchor="start")]
        x += text_width(item.name) + 56
    return picture(max(WIDTH, x), y + 10, "Legend", elements)


def _first_digit(value: float) -> float:
    """Rounded down to one significant digit."""
    digits, _, exponent = f"{value:e}".partition("e")
    return float(f"{digits[0]}e{exponent}")


def _close_ups(network: NetworkMap, style: _Style) -> Iterator[str]:
    """Around the worst substations, leaving out any that an earlier close-up shows."""
    neighbours = defaultdict(set)
    for start, end, _ in network.circuits:
        neighbours[start].add(end)
        neighbours[end].add(start)
    shown: set[int] = set()
    drawn_count = 0
    for centre, substation in enumerate(network.substations[:LABELLED_COUNT]):
        if centre in shown or substation.risk <= 0 or drawn_count == _CLOSE_UP_COUNT:
            continue
        near = sorted(neighbours[centre])
        second = sorted({other for neighbour in near for other in neighbours[neighbour]} - {centre, *near})
        members = sorted([centre, *near, *second][:_CLOSE_UP_SUBSTATIONS])
        shown.update(members)
        drawn_count += 1
        left_out = len(set(near) - set(members))
        title = f"Around {substation.name}" + (f", without {left_out:,} of its neighbours" if left_out else "")
        part = replace(_part(network, members), title=title)
        ranks = [member + 1 for member in members]
        drawing = _map(part, ranks, _CLOSE_UP_PAGE, style._replace(min_radius=2.5, line_scale=0.9, line_opacity=1))
        yield f"<figure><figcaption>{clean(title)}</figcaption>{drawing}</figure>"


def _part(network: NetworkMap, members: Sequence[int]) -> NetworkMap:
    place_of = {member: place for place, member in enumerate(members)}
    circuits = [
        MapCircuit(place_of[start], place_of[end], voltage)
        for start, end, voltage in network.circuits
        if start in place_of and end in place_of
    ]
    return replace(network, substations=[network.substations[member] for member in members], circuits=circuits)
