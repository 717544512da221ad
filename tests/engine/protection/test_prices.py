"""The prices of alternative schemes, what they buy, and what differs between them."""

import tripwise
from tests.studies import load_text, problems_in, run_text
from tests.tolerances import close
from tripwise.protection import differences
from tripwise.report import report_bytes
from tripwise.v1.protection_pb2 import SCHEME_OUTCOME_FAILS_TO_CLEAR, SCHEME_OUTCOME_TRIPS_FALSELY
from tripwise_cli._main import main

# Only the relays of a bus can fail, each with a probability of 0.1, and each trips falsely 0.01 times a year.
STUDY = """\
parts:
  r: {modes: {fails-to-trip: 0.1, false-trip: {failure_rate: 0.01 /year, down_time: 1e-6 h}}}
protection:
  compare: true
  outcomes: [fails_to_clear, trips_falsely]
  defaults:
    type: bus_differential
    breakers: 2
    relays: r
    leave_out: [cts, batteries, dc_circuits, lockouts, breakers, trip_coils, trip_circuits, breaker_failure_relays]
  schemes:
    one: {price: 1000}
    two: {relays: 2, price: 10000}
    dear-two: {relays: 2, price: 20000}
    unpriced: {relays: 3}
"""


def test_the_price_of_a_percent_is_the_extra_price_over_the_percentage_gained():
    one, two, _, unpriced = run_text(STUDY).schemes
    gains = {gain.outcome: gain for gain in two.gains}
    assert (one.price, two.price, two.extra_price) == (1000, 10000, 9000)
    assert gains[SCHEME_OUTCOME_FAILS_TO_CLEAR].improvement == close(1 - 0.1**2 / 0.1, 1e-9)
    assert gains[SCHEME_OUTCOME_FAILS_TO_CLEAR].price_per_percent == close(9000 / 90, 1e-9)
    assert gains[SCHEME_OUTCOME_TRIPS_FALSELY].improvement == close(-1, 1e-6)
    assert not gains[SCHEME_OUTCOME_TRIPS_FALSELY].HasField("price_per_percent")
    assert not (one.gains or unpriced.gains or unpriced.HasField("price") or unpriced.HasField("extra_price"))


def test_a_scheme_that_trips_falsely_less_often_is_not_dominated_by_a_cheaper_and_more_dependable_one():
    schemes = run_text(STUDY.replace("price: 1000}", "price: 50000}")).schemes
    assert [list(scheme.dominated_by) for scheme in schemes] == [[], [], ["two"], []]
    assert not any(gain.HasField("price_per_percent") for scheme in schemes for gain in scheme.gains)


def test_a_missing_first_price_is_not_taken_as_zero():
    result = run_text(STUDY.replace("{price: 1000}", "{}"))
    assert not any(scheme.gains or scheme.HasField("extra_price") for scheme in result.schemes)
    assert [item.field for item in result.provenance.warnings] == ["protection.schemes[0].price"]


def test_schemes_that_are_not_compared_have_only_their_prices():
    schemes = run_text(STUDY.replace("compare: true", "")).schemes
    assert schemes[1].price == 10000
    assert not any(scheme.gains or scheme.dominated_by for scheme in schemes)


def test_a_negative_price_is_refused():
    assert "must not be negative" in str(problems_in(STUDY.replace("price: 1000}", "price: -1}")))


def test_prices_reach_the_command_line_and_the_report(tmp_path, capsys):
    (path := tmp_path / "study.yaml").write_text(STUDY)
    main(["run", str(path)])
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "dear-two 20,000 19,000 two" in lines
    assert "Fails to clear two 9,000 90% 100" in lines
    study = tripwise.load_study(path)
    page = report_bytes(study.study, tripwise.run(study), "report.html", tripwise.run).decode()
    assert "Gain for the money" in page
    assert "What differs" in page


def test_what_is_only_spelled_otherwise_does_not_differ():
    study = load_text("""\
protection:
  defaults: {type: pott, channels: microwave}
  devices: {c/local/relay-1: static-relay}
  schemes:
    a: {}
    b: {relays: 1, zone_1_coverage: 60%, batteries: {part: station-battery}, terminals: [local, remote]}
    c: {channels: [microwave, leased_line], terminals: {local: {batteries: 2}, remote: {}}}
""").study.protection
    assert differences(study, 2) == {}
    assert differences(study, 3) == {
        "Channels": ["microwave", "microwave", "microwave; leased line"],
        "Batteries": ["1", "1", "2 at local; 1 at remote"],
        "Single devices": ["none", "none", "local/relay-1 (part static-relay)"],
    }
