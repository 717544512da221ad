import itertools
import json
import math
import random
import re

import pytest
import yaml
from playwright.sync_api import expect

from tests.shared_data import EXAMPLES
from tests.web.pages import (
    MARKUP,
    assert_equals_command_line,
    downloaded,
    downloaded_study,
    inspect,
    open_view,
    press,
    report,
    upload,
)

pytestmark = pytest.mark.browser

LINKED = """\
# Invented figures.
fault_tree:
  events:
    battery: 0.01  # the station's only one
    relay-a: 0.1
    relay-b: 0.1
    breaker: 0.001
  house_events: {in-test: false}
  common_cause:
    relays: {members: [relay-a, relay-b], beta: 10%}
  subtrees:
    coil: {or: [battery, {probability: 0.02}]}
  gates:
    main-a: {or: [relay-a, battery]}
    main-b: {or: [relay-b, battery, in-test]}
    both-mains: {and: [main-a, main-b]}
    no-trip:
      or:
        - both-mains  # either would do
        - breaker
        - {as: coils, and: [{use: coil, count: 2}]}
  top_events:
    no-trip: {house_events: {in-test: false}}
  initiating_events:
    fault: {frequency: 1 /year, event_tree: clearing}
  event_trees:
    clearing: {ask: breaker, works: cleared, fails: stuck}
sweep:
  inputs:
    events.battery.probability: [0.01, 0.02]
    'gates.no-trip.or[2].alias': [coils]
"""

# The value of each drawn slot in reading order, and the items that each cut set lights.
DRAWN = """async () => {
  const modules = ["workspace", "tree/names", "tree/graph", "tree/outline", "tree/matching"];
  const [{ workspace }, { Names }, { Graph, topsOf }, { Outline }, { Matching }] = await Promise.all(
    modules.map((name) => import(`/web/static/${name}.js`)));
  const questions = { gate_values: true, cut_sets: { list: 40 } };
  const result = await workspace.preview((study) => Object.assign(study.fault_tree, questions));
  const names = new Names(workspace.study.fault_tree);
  return topsOf(names).map((top) => {
    const graph = new Graph(names, top, new Map());
    const { gates, cut_sets = [] } = result.fault_tree.top_events.find(({ name }) => name === top.name);
    const matching = new Matching(graph, gates);
    const rows = new Outline(graph, { folded: new Set(), homeKeys: new Map() }).rows();
    const lightsTop = cut_sets.map((cutSet) => matching.light(cutSet).has(graph.root.item));
    const values = rows.map(({ slot: { item } }) => (item.count ? matching.probabilityOf(item) ?? null : 0));
    return { values, lightsTop };
  });
}"""


def card(page, name):
    return page.get_by_role("treeitem", name=re.compile(f"^{re.escape(name)},")).first


def choose(page, name):
    page.get_by_label("Search the tree").fill(name)
    page.get_by_label("Search the tree").press("Enter")
    expect(page.locator("#tree-item-title")).to_have_text(re.compile(f"^{re.escape(name)} "))
    page.get_by_label("Search the tree").fill("")


def field(page, label):
    return page.locator("#tree-panels").get_by_label(label, exact=True).locator("visible=true")


def enter(page, label, text):
    field(page, label).clear()
    field(page, label).press_sequentially(text)
    field(page, label).press("Enter")


def key(page, *keys):
    for own in keys:
        page.get_by_role("tree").press(own)


def settled(page):
    expect(page.get_by_role("tree")).to_be_visible()
    expect(page.locator("#tree-busy")).to_be_hidden()
    assert not re.search("Cannot read|undefined|is not a function", page.locator("#status").inner_text())


def assert_top(page, value):
    settled(page)
    assert float(page.locator("#tree-headline .figure b").first.inner_text()) == pytest.approx(value, rel=6e-4)


def load(page, name, content):
    press(page, "New or open…")
    expect(page.locator("#tree-start")).to_be_visible()
    page.locator("#tree-start input[type=file]").set_input_files(upload(name, content))
    settled(page)


def light(page, text):
    page.get_by_role("tab", name="Cut sets").click()
    page.locator(".cut-set", has_text=text).first.press("Enter")


def lit_headings(page):
    return page.locator(".card.lit .heading")


def either(*probabilities):
    return 1 - math.prod(1 - probability for probability in probabilities)


def test_a_tree_is_built_from_nothing_and_its_report_equals_the_command_lines(page, platform, tmp_path):
    open_view(page, platform, "Tree")
    press(page, "New or open…")
    inspect(page, "tree-start")
    press(page, "An empty tree")
    expect(field(page, "Name")).to_be_focused()
    enter(page, "Name", "no-trip")
    press(page, "Add gate")
    expect(field(page, "Name")).to_be_focused()
    field(page, "Kind of gate").select_option("all_of")
    enter(page, "Name", "__proto__")
    expect(card(page, "__proto__")).to_have_accessible_name(re.compile("AND gate.*has no inputs yet"))
    inspect(page, "tree-unfinished")

    key(page, "e")
    page.keyboard.type(MARKUP)
    page.keyboard.press("Enter")
    expect(card(page, MARKUP)).to_be_visible()
    expect(field(page, "Probability")).to_have_accessible_description(re.compile("has no figure yet"))
    field(page, "Figures from").select_option("data.mtbf_hours")
    enter(page, "Mean time between failures", "9")
    expect(field(page, "Mean time between failures")).to_have_accessible_description(re.compile("needs a unit|no unit"))
    enter(page, "Mean time between failures", "9 years")
    expect(field(page, "Mission time")).to_have_accessible_description(re.compile("Give it a down time, or"))
    enter(page, "Down time", "1 year")
    relay, breaker = 1 / (9 + 1), 300e-6
    assert_top(page, relay)
    inspect(page, "tree-event")

    key(page, "Control+c", "Control+v")
    assert_top(page, relay**2)
    key(page, "Home", "Control+Shift+v")
    assert_top(page, relay)
    expect(page.get_by_role("treeitem", name="the same in 2 places")).to_have_count(2)
    press(page, "Undo")
    expect(page.get_by_role("treeitem")).to_have_count(4)

    key(page, "Home", "p")
    page.get_by_label("Search the parts").fill("circuit-breaker")
    inspect(page, "tree-parts")
    page.get_by_label("Search the parts").press("Enter")
    enter(page, "Count", "2")
    choose(page, "__proto__")
    key(page, "Control+v")
    choose(page, "__proto__")
    field(page, "Kind of gate").select_option("of")
    expected = either(3 * relay**2 - 2 * relay**3, breaker, breaker)
    assert_top(page, expected)

    page.reload()
    assert_top(page, expected)
    expect(card(page, "__proto__")).to_have_accessible_name(re.compile("2 of 3 gate.*value 0.028$"))
    study = downloaded_study(page, tmp_path)
    press(page, "Make the report")
    expect(report(page).get_by_text("no-trip").first).to_be_visible()
    assert json.loads(downloaded(page, "Result (.json)"))["top_events"][0]["probability"] == pytest.approx(expected)
    assert_equals_command_line(downloaded(page, "Report (.html)"), study)


def test_edits_follow_every_reference_and_keep_the_comments(page, platform, tmp_path):
    open_view(page, platform, "Tree")
    load(page, "linked.yaml", LINKED)
    status = page.locator("#status")
    mains = either(0.01, 0.09**2)
    assert_top(page, either(0.01, mains, 0.001, 0.02**2))
    expect(page.locator("#tree-undrawn")).to_contain_text(re.compile("common-cause group.*event tree.*sweep"))
    light(page, "one cause for relay-a and relay-b")
    expect(lit_headings(page)).to_have_text(["no-trip", "both-mains", "main-a", "relay-a", "main-b", "relay-b"])
    light(page, "coil[2]/event")
    expect(lit_headings(page)).to_have_text(["no-trip", "coils", "coil", "event"])
    press(page, "Show YAML")
    inspect(page, "tree-cut-set")
    press(page, "Show YAML")
    page.get_by_role("tab", name="Selected").click()

    for old, new in [
        ("battery", "dc"),
        ("relay-a", "first"),
        ("breaker", "cb"),
        ("in-test", "out"),
        ("no-trip", "top"),
    ]:
        choose(page, old)
        enter(page, "Name", new)
    enter(page, "Name", "dc")
    expect(field(page, "Name")).to_have_accessible_description(re.compile("is taken"))
    renamed = LINKED.replace("battery", "dc").replace("relay-a", "first").replace("breaker", "cb")
    assert downloaded_study(page, tmp_path).read_text() == renamed.replace("in-test", "out").replace("no-trip", "top")

    choose(page, "both-mains")
    key(page, "Control+x", "ArrowDown", "Control+v")
    expect(status).to_contain_text("an input of itself")
    key(page, "Escape")
    choose(page, "cb")
    key(page, "Delete")
    expect(status).to_contain_text("finds “gates.top.or[2].alias” by its place")

    load(page, "linked.yaml", LINKED.partition("sweep:")[0])
    choose(page, "main-b")
    key(page, "Control+c", "Control+v")
    press(page, "Share them")
    expect(status).to_contain_text(re.compile("still share “battery” and “in-test”.*not in the common-cause group"))
    assert_top(page, either(0.01, 0.1 * mains, 0.001, 0.02**2))
    key(page, "Delete", "0")
    card(page, "breaker").drag_to(card(page, "both-mains"))
    assert_top(page, either(0.01, 0.001 * mains, 0.02**2))
    choose(page, "both-mains")
    key(page, "Delete")
    expect(status).to_contain_text(re.compile("keeps .*“breaker”.*the event tree “clearing”"))
    assert_top(page, either(0.01, 0.02**2))
    text = downloaded_study(page, tmp_path).read_text()
    trees = yaml.safe_load(text)["fault_tree"]
    assert (list(trees["gates"]), list(trees["events"])) == (["no-trip"], ["battery", "breaker"])
    assert "common_cause" not in trees and "# the station's only one" in text


def test_a_change_in_a_subtree_holds_for_every_use_and_outlasts_an_outage(page, platform):
    open_view(page, platform, "Tree")
    subtree = "{events: {coil: 0.1}, or: [coil]}"
    gates = "{west: {use: bay}, east: {use: bay}, top: {and: [west, east]}, other: {or: [west/coil]}}"
    load(page, "bays.yaml", f"fault_tree:\n  subtrees: {{bay: {subtree}}}\n  gates: {gates}\n")
    choose(page, "west")
    key(page, "Control+c", "Shift+ArrowRight", "Control+v")
    expect(page.locator("#status")).to_contain_text("the subtree “bay” use itself")
    choose(page, "coil")
    enter(page, "Name", "trip-coil")
    assert_top(page, 0.1**2)

    key(page, "Home")
    enter(page, "Name", "west/trip-coil")
    expect(field(page, "Name")).to_have_accessible_description(re.compile("is taken, by something inside “west”"))
    choose(page, "trip-coil")

    page.expected_statuses.add("net")
    page.route("**/web/drafts:run", lambda route: route.abort())
    enter(page, "Probability", "20%")
    expect(page.locator("#status")).to_contain_text("every use of the subtree “bay”")
    expect(page.locator("#tree-headline")).to_contain_text("No value. The gateway does not answer")
    page.unroute("**/web/drafts:run")
    assert_top(page, 0.2**2)
    page.locator("#tree-top").select_option("other")
    assert_top(page, 0.2)


def load_trees(page, **trees):
    load(page, "trees.yaml", json.dumps({"fault_tree": trees}))


def test_edits_change_no_more_of_the_logic_than_was_asked(page, platform):
    open_view(page, platform, "Tree")
    status = page.locator("#status")
    gates = {"dc": {"or": ["battery", "fuse"]}, "main": {"and": ["dc", "battery"]}, "top": {"or": ["main", "dc"]}}
    load_trees(page, events={"battery": 0.1, "fuse": 0.2}, gates=gates)
    key(page, "Home", "ArrowDown", "Control+c", "Control+v")
    press(page, "Share them")
    # The battery is under the shared gate, so the copy has no second one.
    expect(card(page, "main-2")).to_have_accessible_name(re.compile("value 0.1$"))

    *devices, last = ({"probability": value} for value in (0.3, 0.1, 0.2, 0.5))
    load_trees(page, gates={"top": {"or": [*devices, {"and": [last]}]}})
    key(page, "Home", "ArrowDown", "ArrowDown", "Control+x", "ArrowUp", "Delete", "End", "Control+v")
    assert_top(page, either(0.2, 0.5 * 0.1))
    key(page, "Delete", "End", "Delete", "End", "Alt+ArrowUp", "Control+c", "Control+v")
    expect(page.get_by_role("treeitem", name=re.compile("^unnamed AND gate.*no inputs yet"))).to_have_count(2)
    expect(card(page, "event")).to_have_accessible_name(re.compile("value 0.2$"))
    expect(card(page, "top")).to_have_accessible_name("top, OR gate")

    vote = {"of": [{"probability": 0.1, "count": "n"}, "spare"], "at_least": 2}
    bay = {"parameters": ["n", "spare"], "defaults": {"spare": {"or": [{"probability": 0.3}]}}, **vote}
    uses = {"west": {"use": "bay", "with": {"n": 1}}, "east": {"use": "bay", "with": {"n": 3}}}
    load_trees(page, subtrees={"bay": bay}, gates={**uses, "top": {"or": ["west", "east"]}})
    key(page, "Home", "ArrowDown", "ArrowDown")
    press(page, "Add gate above")
    expect(status).to_contain_text("would change what it means")
    key(page, "End")
    enter(page, "Name", "shared")
    expect(field(page, "Name")).to_have_accessible_description(re.compile("all uses would share it"))


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice("abcde")
    kind = rng.choice(["and", "or", "nand", "nor", "xor", "iff", "imply", "not", "at_least", "at_most", "between"])
    inputs = [random_formula(rng, depth - 1), *rng.sample("abcde", 2 if depth == 1 else 1)]
    inputs = list({json.dumps(own): own for own in [*inputs, random_formula(rng, depth - 1)]}.values())
    limits = {"at_least": {"at_least": 2}, "at_most": {"at_most": 1}, "between": {"at_least": 1, "at_most": 1}}
    if kind in limits:
        return {"of": inputs, **limits[kind]}
    return {kind: inputs[0] if kind == "not" else inputs[-2:] if kind == "imply" else inputs}


def inputs_of(formula):
    if isinstance(formula, str):
        return []
    inputs = next(iter(formula.values()))
    return inputs if isinstance(inputs, list) else [inputs]


def holds(formula, failed):
    if isinstance(formula, str):
        return formula in failed
    states = [holds(own, failed) for own in inputs_of(formula)]
    return {
        "and": all(states),
        "or": any(states),
        "nand": not all(states),
        "nor": not any(states),
        "not": not states[0],
        "xor": sum(states) % 2 == 1,
        "iff": states.count(False) % 2 == 0,
        "imply": not states[0] or states[-1],
        "of": formula.get("at_least", 0) <= sum(states) <= formula.get("at_most", 9),
    }[next(iter(formula))]


def test_every_drawn_gate_has_its_own_value(page, platform):
    rng, events = random.Random(5), dict(zip("abcde", [0.11, 0.23, 0.37, 0.41, 0.59], strict=True))
    gates = {f"top-{number}": random_formula(rng, 3) for number in range(12)}

    def values(formula):
        states = (failed for count in range(6) for failed in itertools.combinations(events, count))
        yield sum(
            math.prod(value if name in failed else 1 - value for name, value in events.items())
            for failed in states
            if holds(formula, failed)
        )
        for own in inputs_of(formula):
            yield from values(own)

    open_view(page, platform, "Tree")
    load(page, "random.yaml", json.dumps({"fault_tree": {"events": events, "gates": gates}}))
    for drawn, formula in zip(page.evaluate(DRAWN), gates.values(), strict=True):
        assert drawn["values"] == pytest.approx(list(values(formula)), abs=1e-12)
    # The engine tells like devices apart as "event", "event#2" and so on, through unnamed gates.
    first, second, third = ({"probability": value} for value in (0.1, 0.2, 0.3))
    bay = {"events": {"event": 0.4}, "or": [{"and": [first, "event"]}, second]}
    top = {"or": [{"and": [third, {"use": "bay"}]}, {**second, "count": 2}, "top/event"]}
    load_trees(page, events={"top/event": 0.5}, subtrees={"bay": bay}, gates={"top": top})
    of_bay = either(0.04, 0.2)
    expected = [either(0.3 * of_bay, 0.2, 0.2, 0.5), 0.3 * of_bay, 0.3, of_bay, 0.04, 0.1, 0.4, 0.2, 0.2, 0.5]
    assert page.evaluate(DRAWN)[0]["values"] == pytest.approx(expected)
    for name in ("pott-schemes.yaml", "substation-automation.yaml"):
        load(page, name, (EXAMPLES / name).read_bytes())
        for drawn in page.evaluate(DRAWN):
            assert None not in drawn["values"] and drawn["lightsTop"] and all(drawn["lightsTop"])


def test_galileo_and_open_psa_files_open_and_can_be_edited(page, platform):
    open_view(page, platform, "Tree")
    # The first event that needs a mission time is a trigger, which is not drawn.
    trigger = '"D" fdep "C" "A";\n"C" lambda=1e-12;\n'
    pair = '"T" csp "A" "B";\n"A" lambda=0.001 dorm=0;\n"B" lambda=0.001 dorm=0;\n'
    load(page, "pair.dft", f'toplevel "T";\n{trigger}{pair}')
    page.get_by_role("list", name="Problems", exact=True).get_by_role("button").first.press("Enter")
    expect(field(page, "Mission time")).to_be_focused()
    enter(page, "Mission time", "1000 h")
    assert_top(page, 1 - 2 / math.e)
    page.get_by_role("tab", name="Cut sets").click()
    expect(page.locator("#tree-cut-sets")).to_contain_text(re.compile("no cut sets to show: .*dynamic"))
    inspect(page, "tree-dynamic")

    events = "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "ab")
    gate = '<define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>'
    load(page, "pair.xml", f'<opsa-mef><define-fault-tree name="t">{gate}{events}</define-fault-tree></opsa-mef>')
    assert_top(page, 0.01)
    key(page, "Home", "Enter")
    field(page, "Kind of gate").select_option("any_of")
    assert_top(page, 0.19)
    for name in "ab":
        choose(page, name)
        enter(page, "Common-cause group", "pair")
    expect(field(page, "Beta")).to_have_accessible_description(re.compile("has no beta yet"))
    enter(page, "Beta", "50%")
    assert_top(page, either(0.05, 0.05, 0.05))


def test_a_deep_tree_of_shared_gates_draws_only_what_is_in_view(page, platform):
    """Unfolded without sharing, it would have 2^1000 gates."""
    levels = 1000
    gates = {f"g{level}": {"and": [f"g{level + 1}", f"h{level + 1}"]} for level in range(levels)}
    gates |= {f"h{level}": {"or": [f"g{level + 1}", f"h{level + 1}"]} for level in range(1, levels)}
    events = {f"g{levels}": 0.5, f"h{levels}": 0.25}
    open_view(page, platform, "Tree")
    load(page, "ladder.yaml", json.dumps({"fault_tree": {"events": events, "gates": gates}}))
    assert_top(page, 0.5 * 0.25)
    light(page, f"g{levels}")
    expect(card(page, f"g{levels}")).to_be_in_viewport()
    choose(page, f"h{levels - 1}")
    deepest = page.get_by_role("treeitem", selected=True)
    expect(deepest).to_have_accessible_name(re.compile("^h999, OR gate, the same in 2 places, value 0.625, failed"))
    expect(deepest).to_have_attribute("aria-level", str(levels))
    expect(deepest).to_be_in_viewport()
    assert page.get_by_role("treeitem").count() < 60
    inspect(page, "tree-deep")
