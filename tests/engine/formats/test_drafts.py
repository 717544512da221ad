import copy
import json
import random
import re

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from tests.shared_data import EXAMPLES
from tripwise import InputError
from tripwise.formats import Draft
from tripwise.schema import shape_of
from tripwise.v1.study_pb2 import Study

TREE = """\
# Checked by the relay group.
title: Feeder 7   # as on the drawing

fault_tree:
  events:
    # From the 2019 survey.
    relay: 0.1%
    breaker: {mtbf: 100 years, down_time: 2 days}  # vendor
    fuse: 1e-4

  gates:
    top:
      or:
      - relay  # the old one
      - backup
    backup:
      and:
        - breaker
        - fuse
"""


def form_of(draft):
    return MessageToDict(draft.study, preserving_proto_field_name=True)


def edited(text, change, **other_files):
    draft = Draft({"s.yaml": text.encode(), **{name + ".yaml": own.encode() for name, own in other_files.items()}})
    form = form_of(draft)
    change(form["fault_tree"])
    return draft.edited(form).files["s.yaml"].decode()


def inputs(tree, gate):
    formula = tree["gates"][gate]["formula"]
    return formula.get("any_of") or formula["all_of"]


def test_a_changed_value_keeps_its_neighbours_and_is_written_as_it_was_typed():
    def change(tree):
        tree["events"][1]["model"]["data"]["down_time_hours"] = "1 week"

    assert edited(TREE, change) == TREE.replace("2 days", "1 week")


def test_a_renamed_item_keeps_its_text_and_comments():
    def change(tree):
        tree["events"][0]["name"] = inputs(tree, 0)[0]["event"] = "relay: A"

    assert edited(TREE, change) == TREE.replace("relay:", "'relay: A':").replace("- relay", "- 'relay: A'")


def test_a_moved_input_takes_its_comment_along():
    text = edited(TREE, lambda tree: inputs(tree, 1).append(inputs(tree, 0).pop(0)))
    assert text == TREE.replace("      - relay  # the old one\n", "") + "        # the old one\n        - relay\n"


def test_the_comment_above_a_deleted_item_stays_apart_from_the_next():
    assert edited(TREE, lambda tree: tree["events"].pop(0)) == TREE.replace("    relay: 0.1%\n", "\n")


def test_windows_line_ends_and_the_byte_order_mark_stay():
    def saved(text):
        return "\ufeff" + text.replace("\n", "\r\n")

    assert edited(saved(TREE), lambda tree: tree.update(cut_sets={})) == saved(TREE + "  cut_sets: true\n")


def test_an_alias_keeps_its_value_when_its_anchor_changes_or_goes():
    text = "fault_tree:\n  events:\n    a: &same {unavailability: 0.1}\n    b: *same\n"

    def change(tree):
        tree["events"][0]["model"]["data"] = {"unavailability": 0.2}

    assert edited(text, change).endswith("a: &same {unavailability: 0.2}\n    b: {unavailability: 0.1}\n")
    assert edited(text, lambda tree: tree["events"].pop(0)).endswith("events:\n    b: {unavailability: 0.1}\n")


def test_a_change_to_an_included_model_is_written_beside_the_include():
    text = "fault_tree:\n  include: base.yaml\n"
    base = TREE + "  importance: true\n  mission_time: 1 year\n"
    assert edited(text, lambda tree: tree.pop("importance"), base=base) == text + "  importance: false\n"
    with pytest.raises(InputError, match="included file"):
        edited(text, lambda tree: tree.pop("mission_time_hours"), base=base)


def test_a_number_without_its_unit_is_refused_at_its_field():
    with pytest.raises(InputError, match="has no unit") as refusal:
        edited(TREE, lambda tree: tree.update(mission_time_hours="48"))
    assert refusal.value.problems[0].field == "fault_tree.mission_time_hours"


def test_a_misspelled_key_is_left_for_the_user():
    text = TREE + "  importanse: true\n"
    assert edited(text, lambda tree: tree.update(frequency=True)) == text + "  frequency: true\n"


def test_another_format_is_kept_beside_a_new_yaml_file():
    tree = (EXAMPLES / "pump-station.dft").read_bytes()
    draft = Draft({"pumps.dft": tree})
    after = draft.edited(form_of(draft) | {"title": "Pumps"})
    assert list(after.files) == ["study.yaml", "pumps.dft"]
    assert after.files["pumps.dft"] == tree
    assert after.study.fault_tree == draft.study.fault_tree


def retitled(text, **fields):
    draft = Draft({"s.yaml": text.encode()})
    form = {key: value for key, value in (form_of(draft) | fields).items() if value is not None}
    return draft.edited(form).files["s.yaml"].decode()


def test_comments_within_brackets_stay_with_their_entries():
    head = "fault_tree:\n  events: {  # all\n"
    a, b, c = "    a: 0.1,\t# A\n", "    # above b\n    b: 0.2, # B, too\n", "    c: 0.3,\n"
    text = f"{head}{a}{b}{c}    }}\n"
    new = {"name": "d", "model": {"probability": 0.4}}
    assert edited(text, lambda tree: tree["events"].insert(1, new)) == f"{head}{a}    d: 0.4,\n{b}{c}    }}\n"
    assert edited(text, lambda tree: tree["events"].reverse()) == f"{head}{c}{b}{a}    }}\n"
    assert edited(text, lambda tree: tree["events"].pop(1)) == f"{head}{a}    # above b\n\n{c}    }}\n"


def test_comments_at_a_block_of_text_are_kept():
    assert retitled("title: >-  # short\n  Old\n", title="New 😀") == '# short\ntitle: "New 😀"\n'
    text = "description: |\n  Text\ntitle: Old\n  # deep\nillustrative: true\n"
    assert retitled(text, title=None) == "description: |\n  Text\n# deep\nillustrative: true\n"


def test_a_json_study_stays_json():
    text = json.dumps({"title": "Old", "fault_tree": {"events": {"a": 0.1}}}, indent=2)
    new = {"name": "b é", "model": {"probability": "2%"}}
    after = retitled(edited(text, lambda tree: tree["events"].append(new)), title="New")
    assert json.loads(after) == {"title": "New", "fault_tree": {"events": {"a": 0.1, "b é": "2%"}}}


@pytest.mark.parametrize("text", [TREE.replace("\n", "\r\n", 3), TREE.replace("\n", "\r")], ids=["mixed", "old Mac"])
def test_each_line_keeps_its_end(text):
    assert edited(text, lambda tree: tree["events"][2].update(name="link")) == text.replace("fuse:", "link:")


def test_a_file_in_a_code_page_keeps_its_bytes():
    content = "# Подстанция\ntitle: Old\n".encode("cp1251")
    assert Draft({"s.yaml": content}).edited({"title": "New"}).files["s.yaml"] == content.replace(b"Old", b"New")


def test_keys_after_a_question_mark_are_edited():
    """That is how YAML writers, our own among them, give a long name."""
    head, a, b = "fault_tree:\n  ? events\n  :\n", f"    ? {'a' * 200}\n    : 0.1\n", "    b: 0.2\n"
    assert edited(head + a + b, lambda tree: tree["events"].reverse()) == head + b + a
    assert edited(head + a + b, lambda tree: tree["events"][0].update(name="c")) == f"{head}    ? c\n    : 0.1\n{b}"


def test_a_name_too_long_for_a_key_is_refused():
    with pytest.raises(InputError, match="too long"):
        edited(TREE + "  top: &top [top]\n", lambda tree: tree["events"][0].update(name="é" * 600))


def test_a_repeated_key_is_not_lost():
    assert retitled("title: A\ntitle: B\n", title="C") == "title: C\ntitle: B\n"
    with pytest.raises(InputError, match="'a' stands twice"):
        edited("fault_tree:\n  events: {a: 0.1, b: 0.2, a: 0.3}\n", lambda tree: tree["events"].pop())


def places(form):
    for key, value in form.items() if isinstance(form, dict) else enumerate(form):
        yield form, key
        if isinstance(value, dict | list) and value:
            yield from places(value)


def mutate(form, chance):
    """Returns whether something may have been deleted."""
    holder, key = chance.choice([(holder, key) for holder, key in places(form) if key != "format_version"])
    value = holder[key]
    if isinstance(value, list) and chance.random() < 0.8:
        twin = copy.deepcopy(chance.choice(value))
        if isinstance(twin, dict) and "name" in twin:
            twin["name"] += " copy"
        value.insert(chance.randint(0, len(value)), chance.choice([twin, None]) or value.pop())
    elif isinstance(value, float):
        holder[key] = value / 3
    elif isinstance(value, str) and not re.fullmatch(r"[A-Z_\d]+", value):
        holder[key] = chance.choice(["a: b", "# é😀", "null", "x\ny", "- [", "'\"", "k" * 150, "7 up"])
    elif key not in ("name", "formula", "notes", "model", "data", "device"):
        del holder[key]
        return True
    return False


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_random_changes_are_read_back_and_lose_no_comment(path):
    text = path.read_text()
    if "include:" in text or len(text) > 6000:
        text = TREE
    chance = random.Random(path.name)
    draft = Draft({"s.yaml": text.encode()})
    for _ in range(8):
        form = form_of(draft)
        if len(form) < 2:
            break
        deletes = mutate(form, chance)
        after = draft.edited(form)
        assert after.study.SerializeToString(deterministic=True) == pruned(form)
        if not deletes:
            comments = re.findall(r"(?:^| )(# [^é\n].*)", draft.files["s.yaml"].decode(), re.MULTILINE)
            assert [comment for comment in comments if comment not in after.files["s.yaml"].decode()] == []
        draft = after


def pruned(form):
    """Protobuf's own reading of the form. An inlined message that is empty has no spelling."""

    def prune(message):
        for field, value in message.ListFields():
            if field.message_type is not None and not field.message_type.GetOptions().map_entry:
                for inner in value if field.is_repeated else [value]:
                    prune(inner)
                if shape_of(message.DESCRIPTOR).fields[field.name].rules.inline and not value.ListFields():
                    message.ClearField(field.name)
        return message

    return prune(ParseDict(form, Study())).SerializeToString(deterministic=True)


def test_a_file_that_stands_in_the_text_is_not_lost_by_a_move():
    draft = Draft({"s.yaml": b"grid:\n  bus_table: {file: {name: t.csv, content: YSxiCg==}}\n"})
    form = form_of(draft)
    assert b"YSxiCg==" in draft.edited(form | {"title": "Kept"}).files["s.yaml"]
    with pytest.raises(InputError, match=r"lose the content of t\.csv"):
        draft.edited({"grid": {"outages": {"table": form["grid"]["bus_table"]}}})
