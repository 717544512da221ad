"""Reads formulas and expressions."""

from collections import Counter, deque
from collections.abc import Callable, Container, Sequence
from functools import partial
from xml.etree.ElementTree import Element

from tripwise.formats.mef._elements import NUMBER, Elements
from tripwise.formats.mef._scopes import Scopes
from tripwise.formats.mef._vocabulary import CONNECTIVE_FIELDS, EVENT_KINDS, OPERATIONS, UNITS
from tripwise.v1.fault_tree_pb2 import EventModel, Expression, FaultTreeStudy, Formula

# Protobuf refuses messages nested 100 deep, so what nests deeper than this goes into a definition of its own.
MAX_NESTING = 24

_REFERENCES = ("event", *EVENT_KINDS)
_FORMULA_TAGS = (*_REFERENCES, *CONNECTIVE_FIELDS, "not", "atleast", "cardinality", "constant")
_EXPRESSION_TAGS = ("float", "int", "bool", "parameter", "test-initiating-event", "test-functional-event", *OPERATIONS)


class TermReader:
    """`container` is the path of the fault tree or component whose definition is being read."""

    def __init__(self, elements: Elements, study: FaultTreeStudy) -> None:
        self.events = Scopes()
        self.parameters = Scopes()
        self.units: dict[str, str] = {}
        self.container = ""
        self._elements = elements
        self._study = study
        self._deferred: deque[Callable[[], None]] = deque()
        self._parts: Counter[str] = Counter()

    def defer(self, read: Callable[[], None]) -> None:
        """Leaves a deeply nested part until the stack has unwound."""
        self._deferred.append(read)

    def read_deferred(self) -> None:
        while self._deferred:
            self._deferred.popleft()()

    def part_name(self, taken: Container[str]) -> str:
        """A name for a deeply nested part of the definition being read. No valid Open-PSA name has a `~`."""
        owner = self._elements.owner
        while True:
            self._parts[owner] += 1
            if (name := f"{owner}~{self._parts[owner]}") not in taken:
                return name

    def one_formula(self, parent: Element, children: Sequence[Element], formula: Formula, depth: int = 0) -> None:
        if (child := self._elements.only(parent, children, "formula")) is None:
            formula.constant = False
        else:
            self.formula(child, formula, depth)

    def formula(self, element: Element, formula: Formula, depth: int = 0) -> None:
        """A formula that cannot be read becomes a constant, so that the study's check finds nothing more in it."""
        elements = self._elements
        elements.mark(formula, element)
        tag = element.tag
        if tag in _REFERENCES:
            self._reference(element, formula)
        elif tag == "constant":
            formula.constant = elements.boolean(element)
        elif tag not in _FORMULA_TAGS:
            elements.refuse(element, "a formula", _FORMULA_TAGS)
            formula.constant = False
        elif not len(element):
            elements.error(element, f"<{tag}> has no inputs")
            formula.constant = False
        elif depth >= MAX_NESTING:
            gate = self._study.gates.add(name=self.part_name(self.events.kinds))
            elements.mark(gate, element)
            formula.event = gate.name
            self.defer(partial(self.formula, element, gate.formula))
        elif tag == "not":
            elements.attributes(element)
            self.one_formula(element, list(element), formula.negation, depth + 1)
        else:
            self._connective(element, formula, depth)

    def _connective(self, element: Element, formula: Formula, depth: int) -> None:
        elements = self._elements
        if element.tag in CONNECTIVE_FIELDS:
            if element.keys():
                elements.attributes(element)
            add = getattr(formula, CONNECTIVE_FIELDS[element.tag]).add
        else:
            least, *most = elements.attributes(element, ("min",) if element.tag == "atleast" else ("min", "max"))
            formula.at_least.number = elements.count(element, "min", least, 1)
            if most:
                formula.at_most.number = elements.count(element, "max", most[0], len(element))
            add = formula.of.add
        # Most of a large model is plain references to public names, which need no more than this one look.
        kind_of = ({} if self.events.has_private or elements.origins is not None else self.events.kinds).get
        for child in element:
            name = child.get("name", "")
            if kind_of(name) == child.tag and len(child.keys()) == 1 and not len(child):
                add().event = name
            else:
                self.formula(child, add(), depth + 1)

    def _reference(self, element: Element, formula: Formula) -> None:
        if element.tag == "event":
            name, kind = self._elements.leaf(element, ("name",), ("type",))
            kind = self._elements.choice(element, "type", kind, EVENT_KINDS)
        else:
            (name,), kind = self._elements.leaf(element, ("name",)), element.tag
        if name:
            formula.event = self.event_name(element, name, kind)
        else:
            formula.constant = False

    def event_name(self, element: Element, reference: str, kind: str) -> str:
        """An unknown name is passed on as it is, for the study's check to report."""
        found = self.events.find(reference, kind, self.container)
        if found is None:
            return reference
        if kind not in ("", found.kind):
            actual, wanted = found.kind.replace("-", " "), kind.replace("-", " ")
            self._elements.error(element, f"{reference!r} is a {actual}, not a {wanted}")
        return found.name

    def probability(self, parent: Element, children: Sequence[Element], model: EventModel) -> None:
        element = self._elements.only(parent, children, "expression for its probability")
        if element is None:
            model.probability = 0
            return
        self._elements.mark(model, element)
        if element.tag == "float" and len(element.keys()) == 1 and not len(element):
            text = element.get("value", "")
            if NUMBER.fullmatch(text):
                model.probability = float(text)
                return
        if element.tag in ("float", "int"):
            model.probability = self._elements.number(element)
        else:
            self.expression(element, model.expression)

    def one_expression(self, parent: Element, children: Sequence[Element], expression: Expression) -> None:
        if (child := self._elements.only(parent, children, "expression")) is None:
            expression.number = 1
        else:
            self.expression(child, expression)

    def expression(self, element: Element, expression: Expression, depth: int = 0) -> None:
        elements = self._elements
        elements.mark(expression, element)
        tag = element.tag
        if tag in ("float", "int"):
            expression.number = elements.number(element)
        elif tag == "bool":
            expression.number = elements.boolean(element)
        elif tag == "parameter":
            self._parameter(element, expression)
        elif tag == "system-mission-time":
            elements.choice(element, "unit", elements.leaf(element, (), ("unit",))[0], ("hours",))
            expression.operation = OPERATIONS[tag]
        elif tag == "test-initiating-event":
            (expression.test_initiating_event,) = elements.leaf(element, ("name",))
        elif tag == "test-functional-event":
            expression.test_functional_event, expression.state = elements.leaf(element, ("name", "state"))
        elif tag not in OPERATIONS:
            elements.refuse(element, "an expression", _EXPRESSION_TAGS)
            expression.number = 1
        elif depth >= MAX_NESTING:
            parameter = self._study.parameters.add(name=self.part_name(self.parameters.kinds))
            elements.mark(parameter, element)
            expression.parameter = parameter.name
            self.defer(partial(self.expression, element, parameter.value))
        else:
            elements.attributes(element)
            arguments = self._arguments(element)
            if arguments is None:
                expression.number = 1
                return
            expression.operation = OPERATIONS[tag]
            for argument in arguments:
                self.expression(argument, expression.arguments.add(), depth + 1)

    def _parameter(self, element: Element, expression: Expression) -> None:
        reference, unit = self._elements.leaf(element, ("name",), ("unit",))
        if not reference:
            expression.number = 1
            return
        found = self.parameters.find(reference, "", self.container)
        expression.parameter = found.name if found else reference
        unit = self._elements.choice(element, "unit", unit, UNITS)
        if unit and found and (defined := self.units.get(found.name)) not in ("", unit):
            self._elements.error(element, f"the parameter {reference!r} is defined in {defined}, not in {unit}")

    def _arguments(self, element: Element) -> list[Element] | None:
        """The operation's arguments, with the pairs of a switch or histogram laid flat."""
        children = list(element)
        if element.tag == "switch":
            head, pairs, tail, tag = [], children[:-1], children[-1:], "case"
            form = "<case> elements, each of a condition and a value, and then the default value"
        elif element.tag == "histogram":
            head, pairs, tail, tag = children[:1], children[1:], [], "bin"
            form = "its lowest edge, and then <bin> elements, each of an upper edge and a weight"
        else:
            return children
        faults = [pair for pair in pairs if pair.tag != tag or len(pair) != 2]
        faults += [single for single in head + tail if single.tag == tag]
        for fault in faults:
            self._elements.error(fault, f"<{element.tag}> takes {form}")
        if faults:
            return None
        for pair in pairs:
            self._elements.attributes(pair)
        return [*head, *(item for pair in pairs for item in pair), *tail]
