"""Writes a fault-tree study as one Open-PSA model that gives the same probabilities."""

from dataclasses import replace

from tripwise._errors import Findings, InputError, Problem
from tripwise._run import PreparedStudy, limited, prepare
from tripwise.catalog._catalog import Catalog
from tripwise.faulttree._model import Model
from tripwise.faulttree._questions import QUESTIONS
from tripwise.faulttree._setting import Setting
from tripwise.formats._study_files import LoadedStudy
from tripwise.formats.mef._event_tree_writer import EventTreeWriter
from tripwise.formats.mef._law_writer import LawWriter
from tripwise.formats.mef._logic_writer import LogicWriter
from tripwise.formats.mef._tags import Tag, legal_name, notes
from tripwise.schema._fields import given_values
from tripwise.v1.fault_tree_pb2 import TOP_MEASURE_PROBABILITY, TreeContainer
from tripwise.v1.provenance_pb2 import Provenance
from tripwise.v1.study_pb2 import Study


def write_mef(loaded: LoadedStudy, catalog: Catalog | None = None) -> tuple[str, list[Problem]]:
    """The XML, and the warnings of the study's check and of what is left out. Raises InputError as a check does."""
    if not loaded.study.HasField("fault_tree"):
        prepare(loaded, catalog=catalog)
        raise InputError(loaded.locate(Problem("only a fault-tree study can be written as Open-PSA XML")))
    study = Study()
    study.CopyFrom(loaded.study)
    study.ClearField("sweep")
    study.ClearField("experiment")
    prepared = prepare(replace(loaded, study=study), catalog=catalog)
    findings = prepared.context.findings
    with prepared.locating_problems():
        _warn_of_questions(loaded.study, prepared.model.model, findings)
        root = _root(study, prepared.model.model, _setting(prepared), findings)
        findings.raise_errors()
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *root.lines(), ""]), prepared.warnings()


def _setting(prepared: PreparedStudy) -> Setting:
    model: Model = prepared.model.model
    if not model.event_models.markov_uses:
        return model.setting
    from tripwise.faulttree._markov_events import with_markov_events

    context = replace(prepared.context, budget=limited(prepared.context.budget, prepared.context.study))
    return with_markov_events(model, prepared.model.events, context, Provenance())


def _warn_of_questions(study: Study, model: Model, findings: Findings) -> None:
    questions = [name for name in given_values(study.fault_tree) if name in QUESTIONS]
    questions += [name for name in ("sweep", "experiment") if study.HasField(name)]
    if any(top.measure != TOP_MEASURE_PROBABILITY for top in model.tops):
        questions.append("each top event's measure")
    if questions:
        findings.warn("fault_tree", f"Open-PSA holds a model and no questions, so it lacks: {', '.join(questions)}")


def _root(study: Study, model: Model, setting: Setting, findings: Findings) -> Tag:
    trees = study.fault_tree
    laws = LawWriter(trees.parameters, setting, findings)
    event_trees = EventTreeWriter(trees, model.graph, model.outcomes, findings)
    tops = [(top.name, top.node, top.definition.label) for top in model.tops]
    logic = LogicWriter(trees, model.graph, tops, event_trees.roots)

    whole = next((container for container in trees.containers if container.is_model), TreeContainer())
    outermost = [container for container in trees.containers if not container.is_model and "." not in container.name]
    tree = outermost[0] if len(outermost) == 1 else TreeContainer(name="fault-trees")
    tree_name = legal_name(tree.name)
    definitions = [*notes("", "", study.title, whole.notes.attributes), *event_trees.definitions(logic, laws)]
    if gates := list(logic.gates()):
        described = notes(tree_name, tree.name, tree.notes.label, tree.notes.attributes)
        definitions.append(Tag("define-fault-tree", *described, *gates, name=tree_name))
    definitions.append(Tag("model-data", *logic.events(laws), *laws.parameters()))
    return Tag("opsa-mef", *definitions, **({"name": legal_name(whole.name)} if whole.name else {}))
