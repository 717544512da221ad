import pytest

import tripwise
from tests.studies import load_text, problems_in, run_text
from tripwise.v1.study_pb2 import Study

STUDY = """\
title: Süd
parts:
  relay: {mtbf: 100 years, down_time: 2 days}
fault_tree:
  events:
    no: 1e-4
    on: {part: relay}
  gates:
    top: {or: [no, on]}
"""
LINEAR = 2 / 365 / 100
PROBABILITY = 1 - (1 - 1e-4) / (1 + LINEAR)


@pytest.mark.parametrize(
    "content",
    [
        STUDY,
        *(STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        STUDY.replace("\n", "\r\n"),
        STUDY.replace("\n", "\r"),
        "%YAML 1.2\n---\n" + STUDY,
        STUDY.replace("1e-4", "0,01 %"),
        STUDY.replace("down_time: 2 days", "down_time_hours: 48"),
    ],
)
def test_every_saved_form_gives_the_same_answer(content):
    loaded = load_text("", files={"study.yaml": content})
    assert loaded.study.title == "Süd"
    assert tripwise.run(loaded).fault_tree.top_events[0].probability == pytest.approx(PROBABILITY, rel=1e-9)


def test_all_problems_come_at_once_each_at_its_line_and_none_twice():
    problems = problems_in("""\
        titel: x
        parts:
          relay: {mtbf: 100, down_time: 2 days}
        fault_tree:
          events:
            a: 1.5
            b: {part: relay}
            c: {part: circuit-braker}
            a: 0.1
          gates:
            top: {or: [a, b, c, bb, loop]}
            loop: {and: [a, top]}
    """)
    causes = ["did you mean 'title'", "has no unit", "from 0 to 1", "'circuit-breaker'", "repeated", "'bb'", "loop"]
    assert [problem.line for problem in problems][:6] == [1, 3, 6, 8, 9, 11]
    assert [cause in problem.message for cause, problem in zip(causes, problems, strict=True)] == [True] * 7


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        ("- a\n- b", 1, "not a study"),
        ("title: a", 1, "asks nothing"),
        ("title: a\nfault_tree:\n\tgates: {}", 3, "not tabs"),
        ("title: a: b", 1, "put quotes"),
        ("title: [a\nparts: {}", 2, "not valid YAML"),
        ("title: a\n---\ntitle: b", 3, "more than one"),
        ("title: !!python/name:os.system", 1, "tags"),
        ("title: a\nformat_version: 2", 2, "upgrade Tripwise"),
        ("title: &a [*a]", 1, "no anchor"),
        ("title: " + "[" * 70 + "]" * 70, 1, "nests deeper"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(9)), 8, "aliases expand"),
        ("include: study.yaml", 1, "includes itself"),
        ("include: other.yaml", 1, "other.yaml: cannot be read"),
        (STUDY + "  importance: yes", 10, "neither true nor false"),
        (STUDY + "  importance:", 10, "has no value"),
        (STUDY + "markov: {}", 10, "cannot both be given"),
        (STUDY.replace("mtbf: 100 years", "unavailability: 0,5"), 3, "write decimals with a point"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_broken_file_gets_a_located_message(text, line, cause):
    (problem,) = problems_in("", files={"study.yaml": text})
    assert (problem.file, problem.line) == ("study.yaml", line)
    assert cause in problem.message


def test_an_included_study_brings_its_parts_and_the_keys_beside_it_replace_its_own():
    text = "include: base/study.yaml\nparts: {spare: 0.5}\n"
    assert run_text(text, files={"base/study.yaml": STUDY}).top_events[0].probability == pytest.approx(PROBABILITY)
    text = "parts: {relay: 0.5}\nfault_tree: {include: base.yaml, gates: {top: {and: [no, on]}}}"
    assert run_text(text, files={"base.yaml": STUDY}).top_events[0].probability == pytest.approx(0.5e-4)
    text = "include: base.yaml\nfault_tree: {top_events: [top], importance: true}"
    assert len(run_text(text, files={"base.yaml": STUDY}).top_events[0].importance) == 2


@pytest.mark.parametrize(
    "text",
    ["include: base.yaml", "include: base.yaml\nfault_tree: {importance: true}", "fault_tree: {include: base.yaml}"],
)
def test_a_problem_in_an_included_study_is_shown_in_that_file(text):
    problems = problems_in(text, files={"base.yaml": STUDY.replace("[no, on]", "[no, off]").replace("100 y", "-1 y")})
    assert [(problem.file, problem.line) for problem in problems] == [("base.yaml", 3), ("base.yaml", 9)]


def test_true_asks_for_an_analysis_with_its_usual_options():
    counts = [run_text(f"{STUDY}  cut_sets: {word}").top_events[0].cut_set_count for word in ("true", "false")]
    assert counts == ["2", ""]


def test_a_field_from_a_newer_schema_is_refused_and_not_ignored():
    study = Study.FromString(load_text(STUDY).study.SerializeToString() + b"\xf8\x7f\x01")
    with pytest.raises(tripwise.InputError, match="no field number 2047"):
        tripwise.run(study)


def test_a_result_names_its_input_version_and_catalog_revisions():
    first, respelled, changed = (
        run_text(f"fault_tree: {{gates: {{top: {{or: [{{part: modem}}, {{probability: {value}}}]}}}}}}").provenance
        for value in ("0.5", "50%", "0.4")
    )
    assert first.input_sha256 == respelled.input_sha256 != changed.input_sha256
    assert first.product_version == tripwise.__version__
    assert [(entry.id, entry.revision) for entry in first.catalog_entries] == [("modem", 1)]


@pytest.mark.parametrize(("name", "item"), [("a.yaml", "1,"), ("a.xml", "<a/>")])
def test_a_file_of_too_many_items_is_refused_before_it_is_parsed(name, item):
    with pytest.raises(tripwise.InputError, match="the file has more than"):
        load_text("", name, files={name: item * 4_000_001})


OWN_CATALOG = "format_version: 1\ncomponents:\n  modem:\n    modes:\n      failure: {unavailability: 0.25}\n"
WITH_OWN_CATALOG = """\
catalog: {include: data/own.yaml}
fault_tree: {gates: {top: {and: [{part: modem}, {part: leased-line}]}}}
"""


def test_an_included_catalog_file_stands_in_front_of_the_catalog():
    result = run_text(WITH_OWN_CATALOG, files={"data/own.yaml": OWN_CATALOG})
    assert result.top_events[0].probability == pytest.approx(0.25 * 1000e-6)
    assert any("carries catalog entries" in text for text in result.provenance.assumptions)


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("0.25", "25", "data/own.yaml:5", "from 0 to 1"),
        ("unavailability", "unavailabilty", "data/own.yaml:5", "unknown key"),
        ("version: 1", "version: 2", "data/own.yaml:1", "is newer"),
        ("components", "parts", "data/own.yaml:2", "unknown key 'parts'"),
        (OWN_CATALOG, "format_version: 1", "data/own.yaml", "no components"),
        ("  modem:", "  - {id: modem, modes: {failure: 0.5}}\n  - id: modem", "data/own.yaml:4", "modem"),
    ],
)
def test_a_fault_in_an_included_catalog_file_is_at_its_line(old, new, place, words):
    problem = str(problems_in(WITH_OWN_CATALOG, files={"data/own.yaml": OWN_CATALOG.replace(old, new)})[0])
    assert place in problem
    assert words in problem


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("include: own.csv", "one catalog file in YAML"),
        ("include: [data/own.yaml]", "one catalog file in YAML"),
        ("include: other.yaml", "cannot be read"),
        ("include: data/own.yaml, components: {a: {modes: {failure: 0.1}}}", "cannot both be given"),
    ],
)
def test_a_catalog_that_cannot_be_included_is_refused(keys, words):
    text = WITH_OWN_CATALOG.replace("include: data/own.yaml", keys)
    assert words in problems_in(text, files={"data/own.yaml": OWN_CATALOG})[0].message
