from itertools import product

import pytest

from tests.studies import problems_in, run_text


def experiment(columns, rows, factors=None, beside=""):
    factors = factors or ", ".join(f"{name}: {{low: -1, high: 1}}" for name in columns[:-1])
    return f"experiment: {{factors: {{{factors}}}, measurements: {{columns: {columns}, rows: {rows}}}, {beside}}}"


def warnings_of(text):
    return " ".join(warning.message for warning in run_text(text).provenance.warnings)


HALF_OF_FIVE = [
    [a, b, c, d, a * b * c * d, 50 + 2 * a + b + 8 * c * d + 0.01 * (run * run % 7)]
    for run, (a, b, c, d) in enumerate(product((-1, 1), repeat=4))
]


def test_a_lost_run_that_pushes_the_interactions_out_is_said_to():
    assert not warnings_of(experiment(list("abcdey"), HALF_OF_FIVE))
    assert "cannot estimate every interaction" in warnings_of(experiment(list("abcdey"), HALF_OF_FIVE[1:]))


@pytest.mark.parametrize("reading", [-1, -0.984])
def test_a_reading_slightly_off_its_level_hides_no_alias(reading):
    rows = [[a, b, a * b, 10 + 4 * a * b + noise] for a, b in product((-1, 1), repeat=2) for noise in (0.1, -0.1)]
    rows[0][0] = reading
    (response,) = run_text(experiment(list("abcy"), rows)).responses
    assert {item.name: list(item.aliases) for item in response.fit.coefficients[1:]} == {
        "a": ["b*c"],
        "b": ["a*c"],
        "c": ["a*b"],
    }


def test_centre_points_cannot_say_which_square_acts():
    rows = [[-1, -1, 10], [1, -1, 14], [-1, 1, 16], [1, 1, 20.1], [0, 0, 10.1], [0, 0, 9.9]]
    assert "a^2 is aliased with b^2" in warnings_of(experiment(list("aby"), rows, beside="terms: [a, b, a^2]"))


@pytest.mark.parametrize(("centre", "is_curved"), [(15, False), (5, True)])
def test_a_lone_centre_point_shows_curvature(centre, is_curved):
    noise = (0.05, -0.05, -0.08, 0.05, 0, 0.1, 0.03, -0.1)
    corners = [
        [a, b, c, 15 + 2 * a + 3 * b + e] for (c, b, a), e in zip(product((-1, 1), repeat=3), noise, strict=True)
    ]
    text = experiment(list("abcy"), [*corners, [0, 0, 0, centre]])
    assert ("is curved" in warnings_of(text)) == is_curved
    assert all(item.significant for item in run_text(text).responses[0].reduced_fit.coefficients[1:])


def test_bare_levels_beside_a_column_in_percent_are_refused():
    text = experiment(["load (%)", "y"], [[20, 1], [80, 2]], "load: {low: 20, high: 80}")
    for unit in ("%", "MW"):
        assert f"is in {unit}, so write its low and high" in problems_in(text.replace("%", unit))[0].message
    (response,) = run_text(text.replace("20, high: 80", "20%, high: 80%")).responses
    assert response.fit.natural_coefficients[1].value == pytest.approx(1 / 0.6)


def test_a_column_wholly_outside_its_levels_brings_a_warning():
    assert "outside its levels" in warnings_of(experiment(["x", "y"], [[0.2, 1], [0.8, 2]], "x: {low: 20, high: 80}"))


def test_replicates_in_units_that_cannot_be_converted_are_refused():
    responses = "responses: {t: {columns: [first, second]}}"
    text = experiment(["a", "first (°C)", "second (°F)"], [[-1, 20, 68], [1, 30, 86]], "a: {}", responses)
    assert "differ in unit" in problems_in(text)[0].message


def test_milliwatts_are_never_taken_for_megawatts():
    assert "milli or mega" in problems_in("experiment: {factors: {p: {low: 0.1 W, high: 900 mW}}}")[0].message
