"""Keeps the expanded gates of small studies, for later studies that differ from them only in their figures.

Only what drew no error or warning is kept. Every device's figures are looked up and checked again for each study.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from tripwise.faulttree.model._expansion import Expander
from tripwise.faulttree.model._graph import Graph, Node
from tripwise.faulttree.model._scopes import Definitions, DeviceRecipe, Scope
from tripwise.v1.fault_tree_pb2 import FaultTreeStudy

_MAX_KEPT_STUDIES = 16
_MAX_STUDY_BYTES = 2**15
_MAX_NODES = 5000


class Expansion(NamedTuple):
    """A whole graph's nodes, which studies share and never change, and the devices that its formulas made.

    Each of `devices` is a name and a place in `recipes`. `top_nodes` are by the top event's field.
    """

    nodes: tuple[Node, ...]
    recipes: tuple[DeviceRecipe, ...]
    devices: tuple[tuple[str, int], ...]
    names: dict[str, int]
    mentioned: frozenset[int]
    top_nodes: dict[str, int]

    def restore(self, study: FaultTreeStudy, graph: Graph, definitions: Definitions, path: str) -> Scope:
        """Fills an empty graph, and gives the study's scope."""
        scope = Scope()
        definitions.define(study, scope, path)
        models = [definitions.device(each.model, scope, "", each.field, each.owner) for each in self.recipes]
        graph.events += [models[place].named(name) for name, place in self.devices]
        graph.nodes += self.nodes[len(graph.nodes) :]
        scope.nodes = dict(self.names)
        return scope


@dataclass
class Shelf:
    """Holds the expansion of all studies with one structure, once there is one."""

    expansion: Expansion | None = None

    def keep(
        self, study: FaultTreeStudy, graph: Graph, definitions: Definitions, expander: Expander, tops: dict[str, int]
    ) -> None:
        if len(graph.nodes) > _MAX_NODES or graph.dynamic_fields or definitions.factors or definitions.recipes is None:
            return
        made = graph.events[len({event.name for event in study.events}) + len(study.conditions) :]
        used = {event.probability_model for event in made}
        places = {model: place for place, model in enumerate(filter(used.__contains__, definitions.recipes))}
        self.expansion = Expansion(
            tuple(graph.nodes),
            tuple(definitions.recipes[model] for model in places),
            tuple((event.name, places[event.probability_model]) for event in made),
            dict(expander.study_scope.nodes),
            frozenset(expander.mentioned),
            tops,
        )


def shelf_for(study: FaultTreeStudy, path: str) -> Shelf | None:
    """None for a study with little to expand, or with more than gates and top events to expand."""
    others = (study.dependencies, study.restrictions, study.substitutions, study.event_trees, study.initiating_events)
    if not study.subtrees or any(others) or study.ByteSize() > _MAX_STUDY_BYTES:
        return None
    structure = FaultTreeStudy()
    structure.CopyFrom(study)
    for event in structure.events:
        event.ClearField("model")
    for condition in structure.conditions:
        condition.ClearField("probability")
    for top in (*structure.top_events, *structure.alternatives):
        top.ClearField("reference")
    return _shelf(structure.SerializeToString(deterministic=True), path)


@lru_cache(_MAX_KEPT_STUDIES)
def _shelf(structure: bytes, path: str) -> Shelf:
    return Shelf()
