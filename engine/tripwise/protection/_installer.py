"""Reads one scheme's description into its devices, and refuses what cannot work."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from google.protobuf.message import Message

from tripwise.core import Findings, cached_property
from tripwise.protection import _vocabulary as kinds
from tripwise.protection._counts import device_count, has_process_bus, relay_count, stated_count, usual_count
from tripwise.protection._installation import (
    Installation,
    InstalledBreaker,
    InstalledChannel,
    InstalledTerminal,
    Relaying,
    has_distance_elements,
    terminal_names,
)
from tripwise.protection._inventory import Device, Inventory, Upkeep
from tripwise.protection._overlay import lay_over, overlaid
from tripwise.protection._vocabulary import CENTRAL_TYPES, MEDIA, SCHEME_TYPE_WORDS, Role
from tripwise.schema import given_fields, optional
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.protection_pb2 import Devices, PilotChannel, Relays, Scheme, SchemeDescription, TerminalEquipment

MAX_BUS_TERMINALS = 200

_MAX_PER_SYSTEM_KIND = 4
_ANSWERS = ("yes", "no", "none", "true", "false")
_RECEIVER_PART = "transfer-trip-receiver"
# What a transformer or bus has once, whatever the number of its terminals.
CENTRAL_KEYS = ("relays", "dc_circuits", "lockouts", "sudden_pressure", "overcurrent")
_LINE_KEYS = {"zone_1_coverage", "channels", "carrier_lost_in_fault", "vts", "channel_supplies"}
_TRANSFORMER_KEYS = {"faults_in_tank", "sudden_pressure"}


@dataclass(frozen=True)
class _Site:
    """Where devices are made. `layers` are the descriptions behind `equipment` with their paths, the nearest first."""

    name: str
    place: str
    terminal: str
    equipment: TerminalEquipment
    layers: Sequence[tuple[TerminalEquipment, str]]
    field: str

    def field_of(self, key: str) -> str:
        return self._fields.get(key, self.field)

    @cached_property
    def _fields(self) -> dict[str, str]:
        return {key: f"{path}.{key}" for layer, path in self.layers[::-1] for key in given_fields(layer)}

    @cached_property
    def left_out(self) -> set[str]:
        """The keys of those kinds."""
        return {pb.DeviceKind.Name(kind).removeprefix("DEVICE_KIND_").lower() for kind in self.equipment.leave_out}


class Installer:
    """`defaults` lie under the scheme's own description. Only what the scheme itself states must apply to its type."""

    def __init__(
        self,
        scheme: Scheme,
        path: str,
        defaults: tuple[SchemeDescription, str],
        inventory: Inventory,
        findings: Findings,
    ) -> None:
        self._layers = [(scheme.description, f"{path}.description"), defaults]
        self._description = overlaid(defaults[0], scheme.description)
        self._scheme = Installation(scheme.name, path, self._description, [], [], [])
        self._inventory = inventory
        self._findings = findings
        self._is_sound = True

    def install(self) -> Installation | None:
        """None after reporting why the scheme cannot work."""
        scheme, description = self._scheme, self._description
        if description.type not in SCHEME_TYPE_WORDS:
            self._error(scheme.field, "it needs a type, such as step_distance, pott or transformer_differential")
            return None
        sites = self._sites()
        self._check_applicable()
        if not self._is_sound:
            return None
        central = self._relaying(self._central_site(sites)) if scheme.is_central else None
        scheme.terminals = [self._terminal(site, central or self._relaying(site)) for site in sites]
        self._check_breakers_differ()
        if not scheme.is_central and description.type != pb.SCHEME_TYPE_STEP_DISTANCE:
            scheme.channels = [self._channel(item, place, sites) for place, item in enumerate(description.channels)]
            self._check_channels()
        if not self._is_sound:
            return None
        self._warn_of_idle_keys()
        if not scheme.is_central:
            self._warn_of_devices_at_both_ends()
        return scheme

    def _warn_of_idle_keys(self) -> None:
        scheme, (own, path) = self._scheme, self._layers[0]
        relayings = scheme.relayings
        has_pressure = any(item.sudden_pressure for item in relayings)
        has_carrier = any(channel.is_carrier for channel in scheme.channels)
        for key, is_used, need in (
            ("carrier_lost_in_fault", has_carrier, "power-line carrier"),
            ("faults_in_tank", has_pressure, "sudden_pressure"),
        ):
            if key in given_fields(own) and not is_used:
                self._findings.warn(f"{path}.{key}", f"{scheme.name!r}: {key} has no effect without {need}")
        for key, is_used in (
            ("sudden_pressure", has_pressure),
            ("overcurrent", any(item.overcurrent for item in relayings)),
            ("lockouts", any(item.lockouts for item in relayings)),
            ("breaker_failure_relays", any(item.breaker_failure_relays for item in scheme.terminals)),
        ):
            if key in given_fields(own.equipment) and not is_used and stated_count(getattr(own.equipment, key)) != 0:
                note = f"{scheme.name!r}: {key} has no effect, as the scheme has none"
                self._findings.warn(f"{path}.equipment.{key}", note)

    def _warn_of_devices_at_both_ends(self) -> None:
        """A name beside a line's type holds at all its terminals, which is seldom meant."""
        places: dict[str, str] = {}
        for terminal in self._scheme.terminals:
            cts = [ct for breaker in terminal.breakers for ct in breaker.cts]
            for device in (*terminal.batteries, *terminal.vts, *cts, *terminal.relaying.relays):
                if (first := places.setdefault(device.name, terminal.own_name)) != terminal.own_name:
                    note = f"{device.words} is one device at both {first} and {terminal.own_name}"
                    self._findings.warn(device.field, f"{self._scheme.name!r}: {note}; two devices need two names")

    def _error(self, path: str, text: str) -> None:
        self._findings.error(path, f"{self._scheme.name!r}: {text}")
        self._is_sound = False

    def _field_of(self, key: str) -> str:
        return next((f"{path}.{key}" for layer, path in self._layers if key in given_fields(layer)), self._scheme.field)

    def _sites(self) -> list[_Site]:
        description, scheme = self._description, self._scheme
        own = {terminal.name: terminal.equipment for terminal in description.terminals}
        names = terminal_names(description)
        if description.type == pb.SCHEME_TYPE_BUS_DIFFERENTIAL:
            if len(names) > MAX_BUS_TERMINALS:
                self._error(self._field_of("terminals"), f"a bus may have up to {MAX_BUS_TERMINALS} terminals")
        elif len(names) not in (2, 3):
            fault = f"a {'transformer' if scheme.is_central else 'line'} has two or three terminals"
            self._error(self._field_of("terminals"), f"{fault}, and this names {len(names)}: {', '.join(names[:6])}")
        sites = []
        for name in names:
            layers, place = [], scheme.field
            for layer, path in self._layers[::-1]:
                layers.append((layer.equipment, f"{path}.equipment"))
                for index, terminal in enumerate(layer.terminals):
                    if terminal.name == name:
                        place = f"{path}.terminals[{index}]"
                        layers.append((terminal.equipment, f"{place}.equipment"))
            equipment = overlaid(description.equipment, own[name]) if name in own else description.equipment
            sites.append(_Site(f"{scheme.name}/{name}", f"at {name}", name, equipment, layers[::-1], place))
        return sites

    def _check_applicable(self) -> None:
        kind = self._description.type
        unfit = keys_that_do_not_apply(kind)
        own, path = self._layers[0]
        stated: list[tuple[Message, str]] = [(own, path), (own.equipment, f"{path}.equipment")]
        stated += [(item.equipment, f"{path}.terminals[{index}].equipment") for index, item in enumerate(own.terminals)]
        for message, place in stated:
            for key in sorted(given_fields(message) & unfit):
                value = getattr(message, key)
                if not (isinstance(value, Devices) and stated_count(value) == 0):
                    self._error(f"{place}.{key}", f"{key} does not apply to {SCHEME_TYPE_WORDS[kind]}")

    def _central_site(self, sites: list[_Site]) -> _Site:
        """What any terminal states of the one set of relays holds for all."""
        equipment = TerminalEquipment()
        equipment.CopyFrom(sites[0].equipment)
        shared = self._description.equipment
        for key in (*CENTRAL_KEYS, "process_bus"):
            stating = [site for site in sites if _central_part(site.equipment, key) != _central_part(shared, key)]
            for site in stating[1:]:
                if _central_part(site.equipment, key) != _central_part(stating[0].equipment, key):
                    fault = f"{stating[0].terminal} and {site.terminal} differ in their {key}"
                    self._error(site.field_of(key), f"{fault}, of which a transformer or bus has one set for all")
            if stating:
                equipment.ClearField(key)  # type: ignore[arg-type]
                getattr(equipment, key).SetInParent()
                lay_over(getattr(equipment, key), getattr(stating[0].equipment, key))
        layers = [layer for site in sites for layer in site.layers[:-2]] + list(sites[0].layers[-2:])
        name = self._scheme.name
        return _Site(name, f"of {name}", sites[0].terminal, equipment, layers, self._scheme.field)

    def _relaying(self, site: _Site) -> Relaying:
        equipment, kind = site.equipment, self._description.type
        relays = self._relays(site)
        vote = equipment.relays.vote or 1
        if vote > len(relays):
            fault = f"a vote of {vote} needs at least {vote} relays, and there {_are(len(relays))} {site.place}"
            self._error(site.field_of("relays"), fault)
        networks: list[list[Device]] = []
        clocks: list[Device] = []
        if has_process_bus(equipment):
            owners = [(f"{site.name}/lan-{lan}", f"of network {lan.upper()} {site.place}") for lan in "ab"]
            both = equipment.process_bus.redundant_network
            networks = self._of_each(site, kinds.SWITCH, owners if both else [(site.name, site.place)], min_count=0)
            clocks = self._devices(site, kinds.CLOCK, min_count=0)
        is_transformer, is_central = kind == pb.SCHEME_TYPE_TRANSFORMER_DIFFERENTIAL, kind in CENTRAL_TYPES
        return Relaying(
            site.name,
            site.place,
            site.field_of("relays"),
            relays,
            vote,
            optional(equipment.relays, "common_cause"),
            self._devices(site, kinds.DC_CIRCUIT),
            self._devices(site, kinds.LOCKOUT, min_count=0),
            self._devices(site, kinds.SUDDEN_PRESSURE, min_count=0) if is_transformer else [],
            self._devices(site, kinds.OVERCURRENT, min_count=0) if is_central else [],
            networks,
            clocks,
        )

    def _relays(self, site: _Site) -> list[Device]:
        stated, path = site.equipment.relays, site.field_of("relays")
        listed = max(len(stated.parts), len(stated.names))
        count = min(relay_count(stated), _MAX_PER_SYSTEM_KIND)
        if listed > count:
            self._error(path, f"{listed} relays are listed {site.place}, and there can be only {count}")
        if len(set(stated.names)) < len(stated.names):
            self._error(path, f"a relay is named twice {site.place}, and one relay cannot be two systems")
        relays = []
        for place in range(count):
            upkeep = _upkeep(stated, stated.parts[place % len(stated.parts)] if stated.parts else "")
            name = stated.names[place] if place < len(stated.names) else ""
            relays.append(self._device(site, kinds.RELAY, (site.name, site.place), (place, count), name, upkeep))
            relays[-1].common_cause = optional(stated, "common_cause")
        if not (stated.count or listed):
            self._scheme.counted_by_default += relays
        return relays

    def _terminal(self, site: _Site, relaying: Relaying) -> InstalledTerminal:
        scheme, equipment = self._scheme, site.equipment
        is_bus = self._description.type == pb.SCHEME_TYPE_BUS_DIFFERENTIAL
        breakers = self._devices(site, kinds.BREAKER, max_count=MAX_BUS_TERMINALS if is_bus else _MAX_PER_SYSTEM_KIND)
        on_breakers = [(breaker.name, f"of {breaker.words}") for breaker in breakers]
        coils = self._of_each(site, kinds.TRIP_COIL, on_breakers)
        circuits = self._of_each(site, kinds.TRIP_CIRCUIT, on_breakers)
        # A breaker between two zones has a set of CTs for each.
        in_zone = [(f"{site.name}/{name.removeprefix(f'{site.name}/')}", place) for name, place in on_breakers]
        cts = self._of_each(site, kinds.CT, in_zone if len(breakers) > 1 else [(site.name, site.place)])
        station = (scheme.name, f"of {scheme.name}") if scheme.is_central else (site.name, site.place)
        batteries = self._of_each(site, kinds.BATTERY, [station])[0]
        chargers = self._of_each(site, kinds.CHARGER, [(item.name, f"of {item.words}") for item in batteries])
        for battery, own in zip(batteries, chargers, strict=True):
            for charger in own:
                charger.battery = battery
        is_separate = equipment.breaker_failure in (0, pb.BREAKER_FAILURE_PROTECTION_SEPARATE)
        has_channels = not scheme.is_central and self._description.type != pb.SCHEME_TYPE_STEP_DISTANCE
        needs_supply = any(
            item.medium in MEDIA and MEDIA[item.medium].needs_supply for item in self._description.channels
        )
        return InstalledTerminal(
            site.name,
            site.terminal,
            site.field,
            equipment,
            relaying,
            [InstalledBreaker(*parts) for parts in zip(breakers, cts, coils, circuits, strict=False)],
            batteries,
            chargers,
            self._devices(site, kinds.VT) if has_distance_elements(self._description) else [],
            self._devices(site, kinds.MERGING_UNIT) if has_process_bus(equipment) else [],
            self._devices(site, kinds.CHANNEL_SUPPLY, min_count=0) if has_channels and needs_supply else [],
            self._devices(site, kinds.BREAKER_FAILURE_RELAY) if is_separate else [],
        )

    def _devices(
        self, site: _Site, role: Role, *, min_count: int = 1, max_count: int = _MAX_PER_SYSTEM_KIND
    ) -> list[Device]:
        return self._of_each(site, role, [(site.name, site.place)], min_count=min_count, max_count=max_count)[0]

    def _of_each(
        self,
        site: _Site,
        role: Role,
        owners: Sequence[tuple[str, str]],
        *,
        min_count: int = 1,
        max_count: int = 2 * _MAX_PER_SYSTEM_KIND,
    ) -> list[list[Device]]:
        """The devices of one kind that each owner has. An owner is the start of their names, and its place in words."""
        is_networked = role in kinds.PROCESS_BUS_ROLES
        stated: Devices = getattr(site.equipment.process_bus if is_networked else site.equipment, role.key)
        path = site.field_of("process_bus" if is_networked else role.key)
        named, uneven = divmod(len(stated.names), len(owners) or 1)
        count = device_count(stated, role, len(owners), usual_count(role, self._description.type, site.equipment))
        if uneven:
            fault = f"{len(stated.names)} names of {role.key} {site.place} cannot be shared evenly"
            self._error(path, f"{fault} among {len(owners)}; name as many for each, one after the other")
        elif named > count:
            self._error(path, f"{named} {role.key} are named {site.place}, and their count is {count}")
        if count < min_count:
            remedy = "to take it as never failing, list its kind under leave_out"
            if role is kinds.BREAKER_FAILURE_RELAY:
                remedy = "give breaker_failure as integrated or none"
            self._error(path, f"it cannot work with no {role.noun} {site.place}; {remedy}")
        elif count > (MAX_BUS_TERMINALS if named == count else max_count):
            self._error(path, f"{count} {role.key} are more than the {max_count} allowed; write a name as [{count}]")
            count = 1
        upkeep = _upkeep(stated, stated.part)
        groups = []
        for index, owner in enumerate(owners):
            names = [*stated.names[index * named : (index + 1) * named], *[""] * count]
            groups.append(
                [self._device(site, role, owner, (place, count), names[place], upkeep) for place in range(count)]
            )
        if stated_count(stated) is None and not stated.names:
            self._scheme.counted_by_default += [device for group in groups for device in group]
        return groups

    def _device(
        self, site: _Site, role: Role, owner: tuple[str, str], position: tuple[int, int], name: str, upkeep: Upkeep
    ) -> Device:
        (prefix, place), (index, count) = owner, position
        path = site.field_of("process_bus" if role in kinds.PROCESS_BUS_ROLES else role.key)
        if name.casefold() in _ANSWERS:
            self._error(path, f"{role.key}: {name!r} would be a device's name; write true, false or a count")
        elif name and self._inventory.is_part(name):
            self._error(
                path, f"{role.key}: {name!r} is a part, and would be a device's name here; write {{part: {name}}}"
            )
        words = f"{role.noun} {name}" if name else f"{role.noun}{f' {index + 1}' if count > 1 else ''} {place}"
        device = Device(
            name or f"{prefix}/{role.stem}-{index + 1}",
            role,
            words,
            self._scheme.name,
            site.terminal,
            path,
            upkeep,
            optional(site.equipment, "test_interval_hours"),
            is_left_out=role.key in site.left_out,
        )
        return self._inventory.add(device)

    def _channel(self, stated: PilotChannel, place: int, sites: list[_Site]) -> InstalledChannel:
        path, scheme = f"{self._field_of('channels')}[{place}]", self._scheme
        medium = MEDIA.get(stated.medium, MEDIA[pb.CHANNEL_MEDIUM_MICROWAVE])  # a missing one is reported by its rule
        name = stated.name or f"{scheme.name}/channel-{place + 1}"
        is_one_of_several = sum(item.medium == stated.medium for item in self._description.channels) > 1
        words = f"{medium.words} channel {stated.name or (place + 1 if is_one_of_several else '')}".strip()
        intervals = {site.terminal: optional(site.equipment, "test_interval_hours") for site in sites}
        intervals[""] = None if None in intervals.values() else max(filter(None, intervals.values()))  # for a path

        def device(ending: str, part: str, device_words: str, terminal: str) -> Device:
            own = Device(
                f"{name}/{ending}",
                kinds.CHANNEL,
                device_words,
                scheme.name,
                terminal,
                path,
                _upkeep(stated, part),
                intervals[terminal],
            )
            return self._inventory.add(own)

        parts = list(stated.equipment) or usual_channel_equipment(stated.medium, self._description.type)
        is_carrier = stated.medium == pb.CHANNEL_MEDIUM_POWER_LINE_CARRIER
        ends = []
        for index, site in enumerate(sites):
            end = f"end-{index + 1}" if stated.name else site.terminal
            ends.append(
                [
                    device(
                        f"{end}/{part}{f'-{number + 1}' if parts.count(part) > 1 else ''}",
                        part,
                        f"{_equipment_words(part)} of the {words} {site.place}",
                        site.terminal,
                    )
                    for number, part in enumerate(parts)
                ]
            )
        paths = {}
        for first, second in combinations(range(len(sites)), 2) if stated.path or medium.path else ():
            ending, between = "path", ""
            if len(sites) > 2:
                ending = f"path-{first + 1}-{second + 1}"
                between = f" between {sites[first].terminal} and {sites[second].terminal}"
            paths[first, second] = device(ending, stated.path or medium.path, f"the path of the {words}{between}", "")
        systems = [system - 1 for system in stated.systems]
        return InstalledChannel(words, is_carrier, medium.needs_supply, systems, ends, paths)

    def _check_breakers_differ(self) -> None:
        seen: set[str] = set()
        for terminal in self._scheme.terminals:
            for breaker in terminal.breakers:
                if breaker.device.name in seen:
                    fault = (
                        f"the breaker {breaker.device.name!r} is named twice; name each terminal's under that terminal"
                    )
                    self._error(breaker.device.field, fault)
                seen.add(breaker.device.name)

    def _check_channels(self) -> None:
        scheme, path = self._scheme, self._field_of("channels")
        words = SCHEME_TYPE_WORDS[self._description.type]
        if not scheme.channels:
            self._error(path, f"{words} needs a channel; give it `channels`, such as microwave or direct_fiber")
            return
        counts = [len(terminal.relaying.relays) for terminal in scheme.terminals]
        is_differential = self._description.type == pb.SCHEME_TYPE_CURRENT_DIFFERENTIAL
        for place, channel in enumerate(scheme.channels):
            if channel.systems and (max(channel.systems) >= max(counts) or min(channel.systems) >= min(counts)):
                fault = f"the {channel.words} serves system {max(channel.systems) + 1}"
                self._error(f"{path}[{place}]", f"{fault}, and there {_are(min(counts))} at one terminal")
            if channel.is_carrier and is_differential:
                self._error(f"{path}[{place}]", "power-line carrier cannot carry the samples of current differential")
        for terminal in scheme.terminals:
            paired = min(counts) if is_differential else len(terminal.relaying.relays)
            served = sum(any(channel.serves(system) for channel in scheme.channels) for system in range(paired))
            if served < terminal.relaying.vote <= len(terminal.relaying.relays):
                fault = (
                    f"a vote of {terminal.relaying.vote} {terminal.relaying.place} needs as many systems on a channel"
                )
                self._error(path, f"{fault}, and there {_are(served)}")


def usual_channel_equipment(medium: int, kind: int) -> list[str]:
    """The parts at each terminal of a channel, in a scheme of that type."""
    parts = list(MEDIA[medium].equipment) if medium in MEDIA else []
    if kind == pb.SCHEME_TYPE_DIRECT_TRANSFER_TRIP and medium != pb.CHANNEL_MEDIUM_POWER_LINE_CARRIER:
        parts.append(_RECEIVER_PART)
    return parts


def keys_that_do_not_apply(kind: int) -> set[str]:
    unfit = set(_LINE_KEYS) if kind in CENTRAL_TYPES else {"overcurrent"}
    if kind != pb.SCHEME_TYPE_TRANSFORMER_DIFFERENTIAL:
        unfit |= _TRANSFORMER_KEYS
    if kind != pb.SCHEME_TYPE_CURRENT_DIFFERENTIAL:
        unfit.add("distance_backup")
    if kind == pb.SCHEME_TYPE_STEP_DISTANCE:
        unfit |= {"channels", "carrier_lost_in_fault", "channel_supplies"}
    return unfit


def _central_part(equipment: TerminalEquipment, key: str) -> Message | None:
    """What a transformer or bus has once under this key. Merging units are each terminal's own, and left out."""
    if not equipment.HasField(key):  # type: ignore[arg-type]
        return None
    stated: Message = getattr(equipment, key)
    if key == "process_bus":
        stated = overlaid(stated, stated)
        stated.ClearField("merging_units")
    return stated


def _upkeep(stated: Devices | Relays | PilotChannel, part: str) -> Upkeep:
    return Upkeep(part, optional(stated, "monitored"), optional(stated, "test_interval_hours"))


def _equipment_words(part: str) -> str:
    return "carrier set" if part == "power-line-carrier" else part.replace("-", " ")


def _are(count: int) -> str:
    return "is 1" if count == 1 else f"are {count}"
