import pytest

from tests.studies import problems_in

EVENTS = "events: {a: 0.1, b: 0.2}"
SUBTREE = "subtrees: {s: {parameters: [p], or: [p, {probability: 0.1}]}}"


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (f"fault_tree: {{{EVENTS}, gates: {{top: {{not: [a, b]}}}}}}", "not takes one item, not a list"),
        ("fault_tree: {events: {a: .nan}, gates: {top: {or: [a]}}}", "'.nan' is not a number"),
        ("fault_tree: {events: {a: -.inf}, gates: {top: {or: [a]}}}", "'-.inf' is not a number"),
        (f"fault_tree: {{{SUBTREE}, gates: {{top: {{use: s, with: {{p: 0.1}}}}}}}}", "write {probability: 0.1}"),
        ("fault_tree: {gates: {top: {or: [1e-4]}}}", "write {probability: 1e-4}"),
        ("markov: {components: {a: {rate: -2 /year, repair_time: 2 h}}}", "'a': rate must not be negative"),
    ],
)
def test_a_usual_mistake_gets_one_message_in_the_users_own_words(study, message):
    (problem,) = problems_in(study)
    assert message in problem.message
