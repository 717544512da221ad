"""What is copied from an earlier use of a subtree, or from an earlier study, is what expanding would have given."""

import json
import random
from dataclasses import astuple, fields

import tripwise
from tests.pott import one_relay_microwave
from tests.shared_data import EXAMPLES
from tests.studies import load_text, run_text
from tests.tolerances import close
from tripwise.core import Findings
from tripwise.faulttree.model import _kept_expansions, _model, _repeated_uses
from tripwise.faulttree.model._graph import Event
from tripwise.runner import prepare


def random_study(seed, shared=0.2):
    """Subtrees that use each other. Names come from a small stock, so that they often meet."""
    chance = random.Random(seed)

    def formula(level, names, depth=0):
        pick = chance.random()
        alias = {"as": chance.choice(["x", "g", "s0", "a/s0", "s1[1]"])} if depth and chance.random() < 0.04 else {}
        count = {"count": chance.choice([2, 2, 3, "n" if "n" in names else 1])} if depth and pick < 0.3 else {}
        if pick < 0.45 and level:
            given = {"n": chance.choice([1, 2]), "kind": chance.choice(["modem", "leased-line"])}
            if chance.random() < 0.3:
                given["input"] = chance.choice(["shared", {"part": "modem"}])
            return {"use": f"s{chance.randrange(level)}", "with": given, **alias, **count}
        if pick < 0.6:
            return {"part": "kind" if "n" in names else "modem", **alias, **count}
        if pick < 0.75 or depth > 1:
            rare = chance.random() < 0.06
            return chance.choice(["b/e", "late", "input" if "n" in names else "a/e"] if rare else names[:3])
        inputs = [formula(level, names, depth + 1) for _ in range(chance.randint(2, 3))]
        return chance.choice([{"or": inputs}, {"and": inputs}, {"of": inputs, "at_least": 1}]) | alias

    subtrees = {}
    for level in range(3):
        names = ["e", "shared", "g", "n"]
        subtrees[f"s{level}"] = {
            "label": f"Level {level}",
            "parameters": ["n", "kind", "input"],
            "defaults": {"input": {"probability": 0.3}},
            "events": {"e": {"probability": 0.1, "label": "Own"}, "f": 0.1},
            "gates": {"g": formula(level, ["e", "f", "shared", "n"])},
            "or": [formula(level, names, 1), formula(level, names, 1)],
        }
        if chance.random() < 0.1:
            subtrees[f"s{level}"]["common_cause"] = {"both": {"members": ["e", "f"], "beta": 0.1}}
    top_use = {"use": "s2", "with": {"n": 2, "kind": "modem"}}
    gates = {"a": top_use | {"label": "A"}, "b": top_use, "c": {"or": [formula(3, ["shared"], 1) for _ in range(3)]}}
    gates["late"] = {"part": "modem"}
    return json.dumps({"fault_tree": {"events": {"shared": shared}, "subtrees": subtrees, "gates": gates}})


def expanded(loaded):
    try:
        prepared = prepare(loaded)
    except tripwise.InputError as error:
        return "refused", error.problems, error.warnings
    graph = prepared.model.model.graph
    events = [
        (event.name, event.field, event.part, event.role, event.probability_model.source.main) for event in graph.events
    ]
    return "accepted", list(map(astuple, graph.nodes)), events, prepared.warnings()


def test_copying_gives_the_nodes_names_errors_and_warnings_of_expanding(monkeypatch):
    studies = [load_text(random_study(seed)) for seed in range(120)]
    monkeypatch.setattr(_model, "shelf_for", lambda study, path: None)
    copies, copy, build = [], _repeated_uses.RepeatedUses.copy, _model._build
    monkeypatch.setattr(_repeated_uses.RepeatedUses, "copy", lambda *given: copies.append(given) or copy(*given))
    copied = list(map(expanded, studies))
    monkeypatch.setattr(_model, "_build", lambda *given, may_copy: build(*given, may_copy=False))
    assert copied == list(map(expanded, studies))
    assert len(copies) > 100 and sum(outcome[0] == "accepted" for outcome in copied) > 40


def test_a_study_that_differs_in_figures_alone_gets_its_own_figures_and_findings(monkeypatch):
    def study(breaker, reach, parts=""):
        text = (EXAMPLES / "pott-schemes.yaml").read_text().replace("55%", reach)
        return load_text(f"{text}\nparts: {{circuit-breaker: {breaker}, {parts}}}")

    later = [
        study("4e-4", "0.7"),
        study("4e-4", "0.7", "modem: {modes: {wear: 1e-3}}"),
        study("4e-4", "0.7", "modem: {revision: 9}"),
        study("{failure_rate: 1 /year}", "0.7"),
        study("4e-4", "0.7", "modme: 1e-3"),
    ]
    tripwise.run(study("1e-4", "0.3"))
    restores, restore = [], _model._restore
    monkeypatch.setattr(_model, "_restore", lambda *given: restores.append(given) or restore(*given))
    first = tripwise.run(later[0]).fault_tree.top_events[0]
    assert first.probability == close(one_relay_microwave(4e-4, beyond=0.7))
    restored = list(map(expanded, later))
    monkeypatch.setattr(_model, "shelf_for", lambda study, path: None)
    assert restored == list(map(expanded, later))
    assert len(restores) == 1 + len(later) and {outcome[0] for outcome in restored} == {"accepted", "refused"}


def test_random_studies_are_restored_as_they_would_be_expanded(monkeypatch):
    restores, restore = [], _model._restore
    monkeypatch.setattr(_model, "_restore", lambda *given: restores.append(given) or restore(*given))
    monkeypatch.setattr(Findings, "warn", lambda *given: None)  # few of them draw no warning
    for seed in range(60):
        study = load_text(random_study(seed, shared=0.4))
        _kept_expansions._shelf.cache_clear()
        afresh = expanded(study)
        _kept_expansions._shelf.cache_clear()
        expanded(load_text(random_study(seed)))
        assert expanded(study) == afresh
    assert len(restores) > 10


def test_a_path_reaches_an_event_within_a_later_use():
    result = run_text("""
        fault_tree:
          subtrees:
            terminal: {events: {relay: 0.1, breaker: 0.2}, or: [relay, breaker]}
          gates:
            west: {use: terminal}
            east: {use: terminal}
            top: {and: [west, east, east/relay]}
        """)
    assert result.top_events[0].probability == close((1 - 0.9 * 0.8) * 0.1)


def test_a_renamed_event_keeps_every_other_field():
    values = [object() for _ in fields(Event)]
    assert Event(*values).named("other") == Event("other", *values[1:])
