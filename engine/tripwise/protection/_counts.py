"""How many devices of each kind a description stands for."""

from tripwise.protection import _vocabulary as kinds
from tripwise.protection._vocabulary import CENTRAL_TYPES, Role
from tripwise.schema import optional
from tripwise.v1.protection_pb2 import Devices, Relays, TerminalEquipment


def stated_count(stated: Devices) -> int | None:
    if stated.HasField("installed") and not stated.installed:
        return 0
    return stated.count if stated.HasField("count") else None


def relay_count(stated: Relays) -> int:
    return stated.count or max(len(stated.parts), len(stated.names), 1)


def device_count(stated: Devices, role: Role, owner_count: int, usual: int) -> int:
    """The number that each owner has, as each breaker has trip coils."""
    if (count := stated_count(stated)) is not None:
        return count
    is_implied = stated.installed or (bool(stated.part) and role is not kinds.LOCKOUT)
    return len(stated.names) // (owner_count or 1) or usual or int(is_implied)


def usual_count(role: Role, scheme_type: int, equipment: TerminalEquipment) -> int:
    """The number where a description gives none."""
    if role is kinds.TRIP_CIRCUIT:
        return count_at(kinds.TRIP_COIL, scheme_type, equipment)
    if role is kinds.LOCKOUT:
        return int(scheme_type in CENTRAL_TYPES)
    return 0 if role in (kinds.SUDDEN_PRESSURE, kinds.OVERCURRENT) else 1


def count_at(role: Role, scheme_type: int, equipment: TerminalEquipment) -> int:
    """The number at a terminal, or on each of its breakers, batteries or networks."""
    if role is kinds.RELAY:
        return relay_count(equipment.relays)
    owner_count = 1
    if role in (kinds.CT, kinds.TRIP_COIL, kinds.TRIP_CIRCUIT):
        owner_count = count_at(kinds.BREAKER, scheme_type, equipment)
    elif role is kinds.CHARGER:
        owner_count = count_at(kinds.BATTERY, scheme_type, equipment)
    elif role is kinds.SWITCH and equipment.process_bus.redundant_network:
        owner_count = 2
    stated = getattr(equipment.process_bus if role in kinds.PROCESS_BUS_ROLES else equipment, role.key)
    return device_count(stated, role, owner_count, usual_count(role, scheme_type, equipment))


def has_process_bus(equipment: TerminalEquipment) -> bool:
    bus = equipment.process_bus
    is_copper = optional(bus, "installed") is False or stated_count(bus.merging_units) == 0
    return equipment.HasField("process_bus") and not is_copper
