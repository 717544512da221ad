"""The kinds of device, channel and scheme that a description can name, with their usual parts."""

from typing import Literal, NamedTuple

from tripwise.schema import HOURS_PER_YEAR
from tripwise.v1 import protection_pb2 as pb

_MONTH = HOURS_PER_YEAR / 12

DeviceClass = Literal[
    "relay", "communications", "DC supply", "control circuitry", "breaker", "instrument transformer", "process bus"
]


class Role(NamedTuple):
    """A kind of device. `key` is its field in a description, and `stem` names one that has no name.

    With no alarm, some kinds are checked every `inspection_hours`, between the terminal's tests.
    """

    key: str
    stem: str
    noun: str
    part: str
    device_class: DeviceClass
    is_three_phase: bool = False
    inspection_hours: float | None = None


RELAY = Role("relays", "relay", "relay", "numerical-relay", "relay")
CT = Role("cts", "ct", "CT", "current-transformer", "instrument transformer", is_three_phase=True)
VT = Role("vts", "vt", "VT", "voltage-transformer", "instrument transformer", is_three_phase=True)
BATTERY = Role("batteries", "battery", "battery", "station-battery", "DC supply", inspection_hours=18 * _MONTH)
CHARGER = Role("chargers", "charger", "charger", "battery-charger", "DC supply", inspection_hours=4 * _MONTH)
DC_CIRCUIT = Role("dc_circuits", "dc-circuit", "DC circuit", "dc-circuit", "control circuitry")
LOCKOUT = Role("lockouts", "lockout", "lockout relay", "lockout-relay", "control circuitry")
BREAKER = Role("breakers", "breaker", "breaker", "circuit-breaker", "breaker")
TRIP_COIL = Role("trip_coils", "trip-coil", "trip coil", "trip-coil", "control circuitry")
TRIP_CIRCUIT = Role("trip_circuits", "trip-circuit", "trip circuit", "dc-circuit", "control circuitry")
CHANNEL_SUPPLY = Role(
    "channel_supplies", "48v-supply", "48 V supply", "dc-power-system", "communications", inspection_hours=4 * _MONTH
)
BREAKER_FAILURE_RELAY = Role("breaker_failure_relays", "50bf", "breaker-failure relay", "numerical-relay", "relay")
SUDDEN_PRESSURE = Role("sudden_pressure", "sudden-pressure", "sudden-pressure relay", "sudden-pressure-relay", "relay")
OVERCURRENT = Role("overcurrent", "overcurrent", "overcurrent relay", "numerical-relay", "relay")
MERGING_UNIT = Role("merging_units", "merging-unit", "merging unit", "merging-unit", "process bus")
SWITCH = Role("switches", "switch", "switch", "ethernet-switch", "process bus")
CLOCK = Role("clocks", "clock", "clock", "time-source", "process bus")
CHANNEL = Role("channels", "channel", "channel", "", "communications", inspection_hours=4 * _MONTH)

PROCESS_BUS_ROLES = (MERGING_UNIT, SWITCH, CLOCK)
ROLES = {
    role.key: role
    for role in (
        *(RELAY, CT, VT, BATTERY, CHARGER, DC_CIRCUIT, LOCKOUT, BREAKER, TRIP_COIL, TRIP_CIRCUIT, CHANNEL_SUPPLY),
        *(BREAKER_FAILURE_RELAY, SUDDEN_PRESSURE, OVERCURRENT, *PROCESS_BUS_ROLES),
    )
}


class Medium(NamedTuple):
    """`equipment` are the parts at each terminal, and `path` is the one between two."""

    words: str
    equipment: tuple[str, ...]
    path: str
    needs_supply: bool


MEDIA: dict[int, Medium] = {
    pb.CHANNEL_MEDIUM_MICROWAVE: Medium(
        "microwave", ("tone-equipment", "microwave-equipment"), "microwave-channel", needs_supply=True
    ),
    pb.CHANNEL_MEDIUM_LEASED_LINE: Medium("leased line", ("modem",), "leased-line", needs_supply=True),
    pb.CHANNEL_MEDIUM_MULTIPLEXED_FIBER: Medium(
        "multiplexed fiber", ("multiplexing-fiber-transceiver",), "fiber-channel", needs_supply=True
    ),
    pb.CHANNEL_MEDIUM_DIRECT_FIBER: Medium(
        "direct fiber", ("simple-fiber-transceiver",), "fiber-channel", needs_supply=False
    ),
    pb.CHANNEL_MEDIUM_POWER_LINE_CARRIER: Medium("power-line carrier", ("power-line-carrier",), "", needs_supply=False),
}

SCHEME_TYPE_WORDS: dict[int, str] = {
    pb.SCHEME_TYPE_STEP_DISTANCE: "step distance",
    pb.SCHEME_TYPE_POTT: "POTT",
    pb.SCHEME_TYPE_PUTT: "PUTT",
    pb.SCHEME_TYPE_DCB: "DCB",
    pb.SCHEME_TYPE_DCUB: "DCUB",
    pb.SCHEME_TYPE_DIRECT_TRANSFER_TRIP: "direct transfer trip",
    pb.SCHEME_TYPE_CURRENT_DIFFERENTIAL: "current differential",
    pb.SCHEME_TYPE_TRANSFORMER_DIFFERENTIAL: "transformer differential",
    pb.SCHEME_TYPE_BUS_DIFFERENTIAL: "bus differential",
}
MAX_SCHEMES = 1000
# One set of relays serves all the terminals.
CENTRAL_TYPES = (pb.SCHEME_TYPE_TRANSFORMER_DIFFERENTIAL, pb.SCHEME_TYPE_BUS_DIFFERENTIAL)


class Outcome(NamedTuple):
    """`gate` ends the name of its top event, and `result_field` is its field in SchemeResult."""

    gate: str
    result_field: str
    title: str


OUTCOMES: dict[int, Outcome] = {
    pb.SCHEME_OUTCOME_FAILS_TO_CLEAR_FAST: Outcome("fails-to-clear-fast", "fails_to_clear_fast", "Fails to clear fast"),
    pb.SCHEME_OUTCOME_FAILS_TO_CLEAR: Outcome("fails-to-clear", "fails_to_clear", "Fails to clear"),
    pb.SCHEME_OUTCOME_CLEARS_WITH_DELAY: Outcome("clears-with-delay", "clears_with_delay", "Clears with delay"),
    pb.SCHEME_OUTCOME_NEEDS_REMOTE_BACKUP: Outcome("needs-remote-backup", "needs_remote_backup", "Needs remote backup"),
    pb.SCHEME_OUTCOME_OVERTRIPS: Outcome("overtrips", "overtrips", "Overtrips"),
    pb.SCHEME_OUTCOME_TRIPS_FALSELY: Outcome("trips-falsely", "false_trips_per_year", "Trips falsely"),
}


def top_name(scheme: str, outcome: int) -> str:
    return f"{scheme}/{OUTCOMES[outcome].gate}"


def sentence_case(words: str) -> str:
    """Unlike `str.capitalize`, it keeps the capitals of names."""
    return words[:1].upper() + words[1:]
