"""The single values of a description: which of them apply, and what holds where none is given."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from google.protobuf.message import Message

from tripwise.protection import _vocabulary as kinds
from tripwise.protection._counts import count_at, has_process_bus
from tripwise.protection._differential_zones import USUAL_FAULTS_IN_TANK
from tripwise.protection._installation import has_distance_elements, terminal_names
from tripwise.protection._installer import keys_that_do_not_apply
from tripwise.protection._lines import USUAL_CARRIER_LOSS, USUAL_ZONE_1_COVERAGE
from tripwise.protection._overlay import overlaid
from tripwise.protection._vocabulary import MEDIA, ROLES, SCHEME_TYPE_WORDS, Role, sentence_case
from tripwise.schema import HOURS_PER_YEAR, Field, MessageType, given_values, shape_of
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.protection_pb2 import SchemeDescription, TerminalEquipment

Value = bool | float | str | list[str] | list[int]

_ASSUMED: dict[str, Value] = {
    "zone_1_coverage": USUAL_ZONE_1_COVERAGE,
    "carrier_lost_in_fault": USUAL_CARRIER_LOSS,
    "faults_in_tank": USUAL_FAULTS_IN_TANK,
    "distance_backup": True,
    "vote": 1,
    "common_cause": 0.0,
    "dc_transfer": False,
    "cross_tripping": False,
    "redundant_network": False,
    "breaker_failure": pb.BREAKER_FAILURE_PROTECTION_SEPARATE,
}
_LABELS = {
    "cts": "CTs",
    "vts": "VTs",
    "dc_circuits": "DC circuits",
    "dc_transfer": "DC transfer",
    "channel_supplies": "48 V supplies",
    "count": "Number",
    "parts": "Part",
    "installed": "Process bus",
}
_NOT_SINGLE_VALUES = ("channels", "terminals", "leave_out")
_HOURS_IN = {"year": HOURS_PER_YEAR, "month": HOURS_PER_YEAR / 12, "day": 24}


@dataclass(frozen=True)
class Setting:
    """`keys` lead to its field from a SchemeDescription or, for all that start with `equipment`, a SchemeTerminal."""

    keys: tuple[str, ...]
    field: Field

    @property
    def is_equipment(self) -> bool:
        return self.keys[0] == "equipment"

    @property
    def role(self) -> Role | None:
        return next((ROLES[key] for key in self.keys if key in ROLES), None)

    @property
    def label(self) -> str:
        """With its kind of device, as in `Batteries: part`. A number of devices has just their kind."""
        own = label_of(self.field.name)
        if self.role is None:
            return own
        return label_of(self.role.key) + ("" if self.field.name == "count" else f": {own.lower()}")

    def holder_in(self, description: Message) -> Message:
        for key in self.keys[:-1]:
            description = getattr(description, key)
        return description

    def given_in(self, description: Message) -> Value | None:
        value = given_values(self.holder_in(description)).get(self.field.name)
        return list(value) if value is not None and self.field.repeated else value


class Site(NamedTuple):
    """A scheme's whole description, with the equipment of one of its terminals or that which they all start from."""

    description: SchemeDescription
    equipment: TerminalEquipment

    def count(self, role: Role) -> int:
        return count_at(role, self.description.type, self.equipment)

    def value(self, setting: Setting) -> Value | None:
        """What is given or else assumed. None where the device's part decides, or there is nothing."""
        name, role = setting.field.name, setting.role
        if role and name == "count":
            return self.count(role)
        if name == "installed":
            return has_process_bus(self.equipment)
        given = setting.given_in(
            pb.SchemeTerminal(equipment=self.equipment) if setting.is_equipment else self.description
        )
        if given is not None:
            return given
        return role.part if role and name in ("part", "parts") else _ASSUMED.get(name)

    def uses(self, setting: Setting) -> bool:
        """Whether the setting can change the scheme's figures, with the others as they are."""
        description, keys = self.description, setting.keys
        if description.type in SCHEME_TYPE_WORDS and not keys_that_do_not_apply(description.type).isdisjoint(keys):
            return False
        if "process_bus" in keys and keys[-1] != "installed" and not has_process_bus(self.equipment):
            return False
        if setting.role and keys[-1] != "count" and not self.count(setting.role):
            return False
        media = [channel.medium for channel in description.channels]
        if "vts" in keys or "zone_1_coverage" in keys:
            return has_distance_elements(description)
        if "carrier_lost_in_fault" in keys:
            return pb.CHANNEL_MEDIUM_POWER_LINE_CARRIER in media
        if "channel_supplies" in keys:
            return any(MEDIA[medium].needs_supply for medium in media if medium in MEDIA)
        if "faults_in_tank" in keys:
            return self.count(kinds.SUDDEN_PRESSURE) > 0
        if "breaker_failure_relays" in keys:
            return self.equipment.breaker_failure in (0, pb.BREAKER_FAILURE_PROTECTION_SEPARATE)
        if "dc_transfer" in keys:
            return self.count(kinds.BATTERY) > 1
        return keys[-1] not in ("vote", "common_cause") or self.count(kinds.RELAY) > 1


def terminal_sites(description: SchemeDescription) -> dict[str, Site]:
    own = {terminal.name: terminal.equipment for terminal in description.terminals}
    return {
        name: Site(description, overlaid(description.equipment, own[name]) if name in own else description.equipment)
        for name in terminal_names(description)
    }


def label_of(key: str) -> str:
    return _LABELS.get(key) or sentence_case(key.removesuffix("_hours").replace("_", " "))


def value_text(field: Field, value: Value | None) -> str:
    """As an engineer reads it. Numbers are as a study file spells them, so that they can be read back."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if field.name == "type":
        return sentence_case(SCHEME_TYPE_WORDS.get(int(value), ""))
    if field.name == "medium":
        return MEDIA[int(value)].words if value in MEDIA else ""
    if field.descriptor.enum_type is not None:
        return next((word for word, number in field.enum_spellings().items() if number == value), "")
    if field.rules.fraction:
        return f"{100 * value:.12g}%"
    if field.name.endswith("_hours"):
        for unit, size in _HOURS_IN.items():
            if (count := float(value / size)).is_integer() and count >= 1:
                return f"{count:.12g} {unit}{'' if count == 1 else 's'}"
        return f"{value:.12g} h"
    return f"{value:.12g}"


def _settings_of(message_type: MessageType, keys: tuple[str, ...]) -> Iterator[Setting]:
    for name, field in shape_of(message_type).fields.items():
        # Whether devices are installed shows in their number.
        if name in _NOT_SINGLE_VALUES or (name == "installed" and message_type is pb.Devices.DESCRIPTOR):
            continue
        if field.message_type is None:
            yield Setting((*keys, name), field)
        else:
            yield from _settings_of(field.message_type, (*keys, name))


SETTINGS = list(_settings_of(SchemeDescription.DESCRIPTOR, ()))
