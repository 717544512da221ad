"""A description as a form, and as a diagram with its single points of failure."""

import pytest

import tripwise
from tests.studies import load_text, run_text
from tripwise.formats import Draft
from tripwise.protection import SchemeForm, scheme_types
from tripwise.report import block_diagram_html, scheme_diagram
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.study_pb2 import Study

LAYERED = """\
protection:
  defaults: {type: pott, channels: microwave, relays: 2, zone_1_coverage: 45%}
  schemes:
    s: {trip_coils: 2, terminals: {north: {breakers: [A, B], cts: [a, b, c, d]}, south: {}}}
"""


def fields(text, place=0, terminal=None):
    form = SchemeForm(load_text(text).study.protection, place, terminal)
    return {".".join(field.keys).removeprefix("equipment."): field for field in form.fields()}


def marked(description, outcome):
    result = run_text(f"protection: {{schemes: {{s: {{{description}}}}}}}")
    chains = scheme_diagram(result, result.schemes[0], outcome).chains
    return {block.kind for _, stages in chains for stage in stages for block in stage.blocks if block.is_single_point}


@pytest.mark.parametrize("choice", scheme_types(), ids=lambda choice: choice.label)
def test_typing_in_what_the_form_shows_as_assumed_changes_no_figure(choice):
    study = Study(format_version=1)
    description = study.protection.schemes.add(name="s", description=choice.start).description
    description.equipment.relays.count = description.equipment.batteries.count = 2
    description.equipment.process_bus.installed = True
    typed = {"type": choice.name, "channels": [{"medium": channel.medium} for channel in choice.start.channels]}
    for field in SchemeForm(study.protection, 0, None).fields():
        if (text := field.value or field.fallback) and not text.startswith("as "):
            holder = typed
            for key in field.keys[:-1]:
                holder = holder.setdefault(key, {})
            options = {words: value for value, words in field.options}
            holder[field.keys[-1]] = [text] if field.is_list else options.get(text, text)
    spelled_out = Draft.started({"protection": {"schemes": [{"name": "s", "description": typed}]}}, {}).loaded
    assert len(typed["equipment"]) > 10
    assert tripwise.run(spelled_out).protection.schemes[0] == tripwise.run(study).protection.schemes[0]


def test_an_empty_field_says_what_holds_and_where_that_is_from():
    north = fields(LAYERED, terminal="north")
    shown = {key: (field.value, field.fallback, field.origin) for key, field in (fields(LAYERED) | north).items()}
    assert shown["zone_1_coverage"] == ("", "45%", "defaults")
    assert shown["relays.count"] == ("", "2", "defaults")
    assert shown["trip_coils.count"] == ("", "2", "all terminals")
    assert shown["trip_circuits.count"] == ("", "2", "assumed")
    assert shown["breakers.names"][0] == "A, B"
    assert shown["cts.count"][:2] == ("", "2")
    assert "zone_1_coverage" not in north
    assert list(SchemeForm(load_text(LAYERED).study.protection, 0, None).special_terminals()) == ["north"]


@pytest.mark.parametrize(
    ("description", "present", "absent"),
    [
        ("type: step_distance", "vts.count", "channel_supplies.count"),
        ("type: dcb, channels: power_line_carrier", "carrier_lost_in_fault", "channel_supplies.count"),
        ("type: pott, channels: microwave", "channel_supplies.count", "carrier_lost_in_fault"),
        ("type: current_differential, distance_backup: false", "distance_backup", "vts.count"),
        ("type: transformer_differential, sudden_pressure: true", "faults_in_tank", "zone_1_coverage"),
        ("type: bus_differential, relays: 2", "relays.vote", "sudden_pressure.count"),
        ("type: bus_differential, zone_1_coverage: 50%", "zone_1_coverage", "relays.vote"),
    ],
)
def test_the_form_has_the_fields_that_apply_or_are_given(description, present, absent):
    shown = fields(f"protection: {{schemes: {{s: {{{description}}}}}}}")
    assert present in shown
    assert absent not in shown


def test_the_diagram_marks_what_is_enough_alone_for_each_outcome():
    doubled = "type: pott, channels: microwave, relays: 2, cts: 2, vts: 2, batteries: 2, dc_circuits: 2, trip_coils: 2"
    assert marked(doubled, pb.SCHEME_OUTCOME_FAILS_TO_CLEAR) == {"breakers"}
    assert marked(doubled, pb.SCHEME_OUTCOME_FAILS_TO_CLEAR_FAST) == {"breakers", "channels", "channel_supplies"}
    assert "relays" in marked(doubled, pb.SCHEME_OUTCOME_TRIPS_FALSELY)
    alike = doubled.replace("relays: 2", "relays: {count: 2, common_cause: 5%}")
    assert marked(alike, pb.SCHEME_OUTCOME_FAILS_TO_CLEAR) == {"breakers", "relays"}


def test_a_result_with_no_devices_behind_its_blocks_is_drawn_unmarked():
    result = run_text(LAYERED)
    (scheme,) = result.schemes
    scheme.ClearField("channel_blocks")
    for terminal in scheme.terminals:
        terminal.ClearField("channel_supplies")
        for stage in terminal.stages:
            stage.ClearField("blocks")
    drawn = block_diagram_html(scheme_diagram(result, scheme))
    assert "relay-2" in drawn
    assert "single-point" not in drawn
