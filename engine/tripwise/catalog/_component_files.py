"""Catalog entries in YAML."""

from tripwise._errors import Findings, InputError
from tripwise.catalog._component_checks import check_component_meaning
from tripwise.formats._places import lies_within, locate
from tripwise.formats._text import decode_text
from tripwise.formats._yaml_nodes import parse_yaml
from tripwise.formats._yaml_spelling import MessageSpeller
from tripwise.schema._validation import check_format_version, validate
from tripwise.v1.catalog_pb2 import Component, ComponentFile

FORMAT_VERSION = 1


def read_components(name: str, content: bytes) -> list[Component]:
    """The entries of a `components:` file. Raises InputError with every problem."""
    reading, checking = Findings(), Findings()
    document = ComponentFile()
    speller = MessageSpeller(name, reading)
    speller.fill(document, parse_yaml(decode_text(content, name, reading), name, reading))
    check_format_version(document.format_version, FORMAT_VERSION, checking)
    validate(document, checking)
    for index, component in enumerate(document.components):
        if not any(lies_within(problem.field, f"components[{index}]") for problem in reading.errors):
            check_component_meaning(component, checking, f"components[{index}]")
    unread = {problem.field for problem in reading.errors}
    if problems := reading.errors + [problem for problem in checking.errors if problem.field not in unread]:
        raise InputError(*(locate(problem, speller.places) for problem in problems))
    return list(document.components)
