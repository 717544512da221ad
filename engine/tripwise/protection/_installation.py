"""What one scheme has installed: its terminals, relays, breakers and channels."""

from dataclasses import dataclass

from tripwise.protection._inventory import Device
from tripwise.protection._vocabulary import CENTRAL_TYPES
from tripwise.schema import optional
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.protection_pb2 import SchemeDescription, TerminalEquipment


@dataclass
class InstalledBreaker:
    device: Device
    cts: list[Device]
    coils: list[Device]
    trip_circuits: list[Device]


@dataclass
class Relaying:
    """The relays of a line's terminal or a whole transformer or bus, and what they need. `name` leads its gates'."""

    name: str
    place: str
    field: str
    relays: list[Device]
    vote: int
    common_cause: float | None
    dc_circuits: list[Device]
    lockouts: list[Device]
    sudden_pressure: list[Device]
    overcurrent: list[Device]
    networks: list[list[Device]]
    clocks: list[Device]


@dataclass
class InstalledTerminal:
    """`name` leads the names of its gates, and `own_name` is what the description calls it."""

    name: str
    own_name: str
    field: str
    equipment: TerminalEquipment
    relaying: Relaying
    breakers: list[InstalledBreaker]
    batteries: list[Device]
    chargers: list[list[Device]]
    vts: list[Device]
    merging_units: list[Device]
    channel_supplies: list[Device]
    breaker_failure_relays: list[Device]


@dataclass
class InstalledChannel:
    """`ends` and the keys of `paths` follow the order of the terminals. `systems` count from 0; empty for all."""

    words: str
    is_carrier: bool
    needs_supply: bool
    systems: list[int]
    ends: list[list[Device]]
    paths: dict[tuple[int, int], Device]

    def serves(self, system: int) -> bool:
        return not self.systems or system in self.systems


@dataclass
class Installation:
    """`counted_by_default` holds the devices whose number the description leaves open."""

    name: str
    field: str
    description: SchemeDescription
    terminals: list[InstalledTerminal]
    channels: list[InstalledChannel]
    counted_by_default: list[Device]

    @property
    def is_central(self) -> bool:
        return self.description.type in CENTRAL_TYPES

    @property
    def relayings(self) -> list[Relaying]:
        return [terminal.relaying for terminal in self.terminals[: 1 if self.is_central else None]]


def has_distance_elements(description: SchemeDescription) -> bool:
    if description.type == pb.SCHEME_TYPE_CURRENT_DIFFERENTIAL:
        return optional(description, "distance_backup") is not False
    return description.type not in CENTRAL_TYPES


def terminal_names(description: SchemeDescription) -> list[str]:
    if description.terminals:
        return list(dict.fromkeys(terminal.name for terminal in description.terminals))
    if description.type == pb.SCHEME_TYPE_BUS_DIFFERENTIAL:
        return ["bus"]
    return ["high", "low"] if description.type in CENTRAL_TYPES else ["local", "remote"]
