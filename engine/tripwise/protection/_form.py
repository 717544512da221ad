"""A description as a form: the fields that apply, each with its own value and what holds if that is left empty."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from google.protobuf.message import Message

from tripwise.protection._installer import CENTRAL_KEYS, keys_that_do_not_apply, usual_channel_equipment
from tripwise.protection._overlay import overlaid
from tripwise.protection._settings import SETTINGS, Setting, Site, Value, label_of, terminal_sites, value_text
from tripwise.protection._vocabulary import CENTRAL_TYPES, MEDIA, ROLES, SCHEME_TYPE_WORDS, sentence_case
from tripwise.schema import Field, given_fields, proto_comments, shape_of
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.protection_pb2 import PilotChannel, ProtectionStudy, SchemeDescription, TerminalEquipment

Origin = Literal["defaults", "all terminals", "assumed"]

_comments = cache(proto_comments)
_MAX_SCHEMES_SEEN = 50
_UNSET_WORDS = {"monitored": "as its part", "test_interval_hours": "as each part", "systems": "all"}
_STARTING_BUS_BREAKERS = 4


@dataclass(frozen=True)
class FormField:
    """`fallback` holds while `value` is empty, and comes from `origin`. `options` are JSON values with their words."""

    keys: tuple[str, ...]
    label: str
    help: str
    value: str
    fallback: str
    origin: Origin
    options: list[tuple[str | bool, str]]
    is_list: bool


@dataclass(frozen=True)
class FormDevice:
    """A kind of device. `left_out_as` is its DeviceKind, and `parts` are those in effect."""

    label: str
    help: str
    left_out_as: str
    count: int
    parts: list[str]


@dataclass(frozen=True)
class TypeChoice:
    """`start` is a description that works, to begin from."""

    name: str
    label: str
    help: str
    unfit_keys: list[str]
    start: SchemeDescription


def scheme_types() -> list[TypeChoice]:
    choices = []
    for name, kind in pb.SchemeType.items()[1:]:
        words, unfit = SCHEME_TYPE_WORDS[kind], keys_that_do_not_apply(kind)
        start = SchemeDescription(type=kind)
        if kind in (pb.SCHEME_TYPE_DCB, pb.SCHEME_TYPE_DCUB):
            start.channels.add(medium=pb.CHANNEL_MEDIUM_POWER_LINE_CARRIER)
        elif "channels" not in unfit:
            start.channels.add(medium=pb.CHANNEL_MEDIUM_MULTIPLEXED_FIBER)
        elif kind == pb.SCHEME_TYPE_BUS_DIFFERENTIAL:
            start.equipment.breakers.count = _STARTING_BUS_BREAKERS
        comment = _comments()[f"{pb.SchemeType.DESCRIPTOR.full_name}.{name}"]
        choices.append(TypeChoice(name, sentence_case(words), comment, sorted(unfit), start))
    return choices


class SchemeForm:
    """Of the scheme at that place, or of the defaults for None; and of one terminal, or of them all for None."""

    def __init__(self, study: ProtectionStudy, place: int | None, terminal: str | None) -> None:
        self._defaults = SchemeDescription() if place is None else study.defaults
        self._own = study.defaults if place is None else study.schemes[place].description
        self.description = overlaid(self._defaults, self._own)
        # The schemes that defaults serve may each have terminals of their own.
        has_terminals = place is not None or self.description.terminals
        self.terminals = list(terminal_sites(self.description)) if has_terminals else []
        self.terminal = terminal if terminal in self.terminals else None
        self._site = self._site_with(self._own)
        self._serves_register = place is None and study.HasField("register")
        served = [self.description]
        if place is None and study.schemes:
            served = [overlaid(study.defaults, item.description) for item in study.schemes[:_MAX_SCHEMES_SEEN]]
        self._served = [
            site for item in served for name, site in terminal_sites(item).items() if self.terminal in (None, name)
        ] or [self._site]

    def fields(self) -> list[FormField]:
        """Those that apply, and any other that is given, so that it can be taken out."""
        return [self._field(setting) for setting in SETTINGS if self._is_shown(setting)]

    def devices(self) -> dict[str, FormDevice]:
        holders = {**shape_of(TerminalEquipment.DESCRIPTOR).fields, **shape_of(pb.ProcessBus.DESCRIPTOR).fields}
        parts = {item.role.key: self._site.value(item) for item in SETTINGS if item.role and "part" in item.keys[-1]}
        devices = {}
        for key, role in ROLES.items():
            kind, part = f"DEVICE_KIND_{key.upper()}", parts[key]
            devices[key] = FormDevice(
                label_of(key),
                _help(holders[key]),
                kind if kind in pb.DeviceKind.DESCRIPTOR.values_by_name else "",
                self._site.count(role),
                list(map(str, part)) if isinstance(part, list) else [str(part)],
            )
        return devices

    def special_terminals(self) -> dict[str, list[str]]:
        """The terminals that differ from what the form says of them all, each with the keys in which it does."""
        shared, special = Site(self.description, self.description.equipment), {}
        for name, site in terminal_sites(self.description).items():
            keys = [key for item in SETTINGS if site.value(item) != shared.value(item) for key in item.keys]
            if keys or site.equipment.leave_out != shared.equipment.leave_out:
                special[name] = list(dict.fromkeys(keys))
        return special

    def left_out(self, *, inherited: bool = False) -> list[str]:
        """The DeviceKinds in effect or, if `inherited`, those that hold when the form gives none."""
        site = self._site_without(("equipment",), "leave_out") if inherited else self._site
        return [name for name, number in pb.DeviceKind.items() if number in site.equipment.leave_out]

    def channels(self) -> list[list[FormField]] | None:
        """The fields of each channel in effect. None where there can be none."""
        applies = any("channels" not in keys_that_do_not_apply(site.description.type) for site in self._served)
        if self.terminal is not None or not (applies or self._own.channels or self._serves_register):
            return None
        return [self._channel_fields(channel) for channel in self.description.channels]

    def _channel_fields(self, channel: PilotChannel) -> list[FormField]:
        usual = {
            "equipment": ", ".join(usual_channel_equipment(channel.medium, self.description.type)),
            "path": MEDIA[channel.medium].path if channel.medium in MEDIA else "",
            "test_interval_hours": "as the scheme",
        }
        return [
            _form_field(setting, setting.given_in(channel), usual.get(name, ""), "assumed")
            for name, field in shape_of(PilotChannel.DESCRIPTOR).fields.items()
            for setting in [Setting((name,), field)]
        ]

    def _is_shown(self, setting: Setting) -> bool:
        if self.terminal is not None and not setting.is_equipment:
            return False
        if self._serves_register or self._states(self._part_of(self._own), setting):
            return True
        is_central = not set(CENTRAL_KEYS).isdisjoint(setting.keys) or (
            "process_bus" in setting.keys and "merging_units" not in setting.keys
        )
        if self.terminal is not None and is_central and self.description.type in CENTRAL_TYPES:
            return False
        return any(site.uses(setting) for site in self._served)

    def _field(self, setting: Setting) -> FormField:
        own = self._part_of(self._own)
        value = setting.given_in(own)
        name = setting.field.name
        if name == "installed" or (name == "count" and "installed" in given_fields(setting.holder_in(own))):
            value = self._site.value(setting) if self._states(own, setting) else None
        if name == "installed":
            without = self._site_without(("equipment",), "process_bus")
        else:
            without = self._site_without(setting.keys[:-1], name)
        fallback = value_text(setting.field, without.value(setting))
        if name == "test_interval_hours" and setting.role and not fallback:
            fallback = "as the terminal"
        origin = self._origin(setting)
        if setting.keys[-2:] == ("lockouts", "count") and origin == "assumed" and not self.description.type:
            fallback = "by type"
        return _form_field(setting, value, fallback, origin)

    def _origin(self, setting: Setting) -> Origin:
        if self.terminal is not None and self._states(self._own, setting):
            return "all terminals"
        if self._states(self._defaults, setting) or self._states(self._part_of(self._defaults), setting):
            return "defaults"
        return "assumed"

    @staticmethod
    def _states(layer: Message, setting: Setting) -> bool:
        if setting.field.name == "installed":
            return "process_bus" in given_fields(layer.equipment)  # type: ignore[attr-defined]
        keys = {"count", "installed", "names"} if setting.field.name == "count" else {setting.field.name}
        return not keys.isdisjoint(given_fields(setting.holder_in(layer)))

    def _part_of(self, description: SchemeDescription) -> SchemeDescription | pb.SchemeTerminal:
        """The message in which the form's own values stand."""
        if self.terminal is None:
            return description
        return next((item for item in description.terminals if item.name == self.terminal), pb.SchemeTerminal())

    def _site_without(self, keys: tuple[str, ...], name: str) -> Site:
        own = SchemeDescription()
        own.CopyFrom(self._own)
        holder: Message = self._part_of(own)
        for key in keys:
            holder = getattr(holder, key)
        for cleared in {name, "installed" if name == "count" else name} & given_fields(holder):
            holder.ClearField(cleared)
        return self._site_with(own)

    def _site_with(self, own: SchemeDescription) -> Site:
        description = overlaid(self._defaults, own)
        if self.terminal is None:
            return Site(description, description.equipment)
        return terminal_sites(description)[self.terminal]


def _form_field(setting: Setting, value: Value | None, fallback: str, origin: Origin) -> FormField:
    field = setting.field
    options: list[tuple[str | bool, str]] = []
    if field.descriptor.type == field.descriptor.TYPE_BOOL:
        options = [(answer, value_text(field, answer)) for answer in (True, False)]
    elif enum := field.descriptor.enum_type:
        options = [(item.name, value_text(field, item.number)) for item in enum.values if item.number]
    text, fallback = value_text(field, value), fallback or _UNSET_WORDS.get(field.name, "")
    return FormField(setting.keys, label_of(field.name), _help(field), text, fallback, origin, options, field.repeated)


def _help(field: Field) -> str:
    """A form takes a duration in any unit."""
    return _comments()[field.descriptor.full_name].replace(", in hours", "").replace("`", "")
