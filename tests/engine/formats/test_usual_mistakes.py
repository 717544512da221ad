import pytest

from tests.studies import problems_in, run_text

EVENTS = "events: {a: 0.1, b: 0.2}"
SUBTREE = "subtrees: {s: {parameters: [p], or: [p, {probability: 0.1}]}}"


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (f"fault_tree: {{{EVENTS}, gates: {{top: {{not: [a, b]}}}}}}", "not takes one item, not a list"),
        ("fault_tree: {events: {a: .nan}, gates: {top: {or: [a]}}}", "'.nan' is not a number"),
        ("fault_tree: {events: {a: -.inf}, gates: {top: {or: [a]}}}", "'-.inf' is not a number"),
        (f"fault_tree: {{{SUBTREE}, gates: {{top: {{use: s, with: {{p: 0.1}}}}}}}}", "write {probability: 0.1}"),
        (f"fault_tree: {{{EVENTS}, gates: {{top: {{and: [{{or: [a, b], count: 2}}]}}}}}}", "put it under `subtrees`"),
        ("fault_tree: {gates: {top: {or: [1e-4]}}}", "write {probability: 1e-4}"),
        ("markov: {components: {a: {rate: -2 /year, repair_time: 2 h}}}", "'a': rate must not be negative"),
    ],
)
def test_a_usual_mistake_gets_one_message_in_the_users_own_words(study, message):
    (problem,) = problems_in(study)
    assert message in problem.message


@pytest.mark.parametrize(
    ("study", "line", "hint"),
    [
        ("fault_tree:\n  events:\n    a:0.1\n    b: 0.2\n", 3, "a space after the colon"),
        ("fault_tree:\n  events:\n    b: 0.2\n    a:0.1\n  gates: {}\n", 4, "a space after the colon"),
        ("fault_tree:\n  events:\n    a: {probability: 0.1}\n   b: 0.2\n", 4, "indented like"),
    ],
)
def test_broken_yaml_says_what_to_mend(study, line, hint):
    (problem,) = problems_in(study)
    assert (problem.line, hint in problem.message) == (line, True)


@pytest.mark.parametrize(
    ("figures", "test", "notes"),
    [
        ("detection: [{share: 90%, repair_time: 2 days}, {share: 10%, interval: 1 year}]", "1 year", ["`detection`"]),
        ("down_time: 60 days", "1 year", ["`repair_time`"]),
        ("down_time: 60 days", "{interval: 1 year, repair_time: 60 days}", []),
        ("down_time: 2 days", "1 year", []),
    ],
)
def test_a_test_that_displaces_much_of_a_parts_figures_is_a_warning(figures, test, notes):
    result = run_text(f"""
        parts: {{relay: {{mtbf: 10 years, {figures}}}}}
        fault_tree: {{mission_time: 5 years, gates: {{top: {{or: [{{part: relay, tested: {test}}}]}}}}}}
    """)
    assert all(note in warning.message for note, warning in zip(notes, result.provenance.warnings, strict=True))


def test_a_swept_input_that_changes_nothing_is_a_warning():
    result = run_text("""
        parts: {relay: {mtbf: 10 years, down_time: 2 h}}
        fault_tree: {mission_time: 5 years, gates: {top: {or: [{part: relay, tested: 1 year}]}}}
        sweep: {inputs: {parts.relay.mtbf: [5 years, 9 years], parts.relay.down_time: [1 h, 2 h, 3 h]}}
    """)
    assert [warning.message.split()[0] for warning in result.provenance.warnings] == ["parts.relay.down_time"]


def test_a_repair_time_that_displaces_a_parts_detection_in_a_markov_model_is_a_warning():
    result = run_text("markov: {components: {a: {part: circuit-breaker-by-detection, repair_time: 2 days}}}")
    assert ["`detection` is not used" in warning.message for warning in result.provenance.warnings] == [True]
