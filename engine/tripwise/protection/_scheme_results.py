"""A scheme's outcomes, layout and failures, as a result gives them."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from tripwise.protection._installation import Installation, InstalledTerminal
from tripwise.protection._inventory import Device, DeviceEvent
from tripwise.protection._vocabulary import CHANNEL, OUTCOMES, SCHEME_TYPE_WORDS, SWITCH, top_name
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.fault_tree_pb2 import TopEventResult
from tripwise.v1.protection_pb2 import DeviceBlock, DeviceFailure, SchemeResult, TerminalLayout


def scheme_result(scheme: Installation, tops: Mapping[str, TopEventResult]) -> SchemeResult:
    result = SchemeResult(name=scheme.name, type=scheme.description.type)
    for outcome, words in OUTCOMES.items():
        top = tops.get(top_name(scheme.name, outcome), TopEventResult())
        fields = (
            ["frequency_per_year"]
            if outcome == pb.SCHEME_OUTCOME_TRIPS_FALSELY
            else ["mean_probability", "probability"]
        )
        if field := next((field for field in fields if top.HasField(field)), None):  # type: ignore[arg-type]
            setattr(result, words.result_field, getattr(top, field))
    return result


def add_layout(result: SchemeResult, scheme: Installation) -> None:
    for terminal in scheme.terminals:
        stages = (stage for stage in _stages(scheme, terminal) if stage.devices)
        supplies = _supply_stage(scheme, terminal)
        result.terminals.add(name=terminal.own_name, stages=stages, channel_supplies=supplies)
    for channel in scheme.channels:
        users = f", for system {' and '.join(str(system + 1) for system in channel.systems)}" if channel.systems else ""
        result.channels.append(channel.words + users)
        devices = [*(device for end in channel.ends for device in end), *channel.paths.values()]
        result.channel_blocks.append(_block(CHANNEL.key, devices))


def device_failure(event: DeviceEvent) -> DeviceFailure:
    return DeviceFailure(
        event=event.name,
        device=event.device,
        description=event.description,
        part=event.part,
        device_class=event.device_class,
        monitored=event.monitored,
    )


def failed_events(event: str, known: Collection[str]) -> list[str]:
    """The devices' events behind one of a result. That of a common-cause group is named `[a b]` for its members."""
    if event in known or not event.startswith("["):
        return [event]
    return [name for name in known if f" {name} " in f" {event[1:-1]} "] or [event]


def failure_words(event: str, descriptions: Mapping[str, str]) -> str:
    """An event of a result in an engineer's words."""
    members = [descriptions.get(name, name) for name in failed_events(event, descriptions)]
    if len(members) == 1:
        return members[0]
    return f"Common cause: {' and '.join(words[0].lower() + words[1:] for words in members)}"


def design_words(scheme: Installation) -> str:
    """What is installed, in a line."""
    over = f" over {' and '.join(channel.words.partition(' channel')[0] for channel in scheme.channels)}"
    terminals = Counter(_terminal_words(terminal) for terminal in scheme.terminals)
    described = "; ".join(f"{count} × ({words})" for words, count in terminals.items())
    return f"{SCHEME_TYPE_WORDS[scheme.description.type]}{over if scheme.channels else ''}: {described}"


def _terminal_words(terminal: InstalledTerminal) -> str:
    relaying, breaker = terminal.relaying, terminal.breakers[0]
    words = [" + ".join(relay.part for relay in relaying.relays)]
    if relaying.vote > 1:
        words.append(f"vote of {relaying.vote}")
    doubled = [
        terminal.batteries,
        [item.device for item in terminal.breakers],
        breaker.coils,
        breaker.cts,
        terminal.vts,
    ]
    words += [f"{len(own)} {own[0].role.key.replace('_', ' ')}" for own in doubled if len(own) > 1]
    watched = (*relaying.relays, *terminal.batteries, *breaker.coils)
    words += dict.fromkeys(f"unmonitored {item.role.noun}" for item in watched if item.upkeep.monitored is False)
    return ", ".join(words)


def _short_name(device: Device) -> str:
    return device.name if device.name in device.words else device.name.rpartition("/")[2]


def _block(kind: str, devices: Sequence[Device]) -> DeviceBlock:
    return DeviceBlock(kind=kind, devices=[device.name for device in devices])


def _supply_stage(scheme: Installation, terminal: InstalledTerminal) -> TerminalLayout.Stage | None:
    supplies = [device for device in terminal.channel_supplies if not device.is_left_out]
    if not supplies:
        return None
    remark = "" if all(channel.needs_supply for channel in scheme.channels) else " for some channels"
    return TerminalLayout.Stage(
        title=f"48 V at {terminal.own_name}",
        devices=[_short_name(device) + remark for device in supplies],
        needed=1,
        blocks=[_block(device.role.key, [device]) for device in supplies],
    )


def _stages(scheme: Installation, terminal: InstalledTerminal) -> Iterator[TerminalLayout.Stage]:
    relaying = terminal.relaying

    def stage(
        title: str, devices: Sequence[Device], needed: int = 1, *, is_dealt: bool = False
    ) -> TerminalLayout.Stage:
        """Dealt devices are shown with the systems that they serve, where not all do."""
        made = TerminalLayout.Stage(title=title, needed=needed)
        for place, device in enumerate(devices):
            name = _short_name(device)
            if is_dealt and len(devices) > 1:
                served = ", ".join(str(system + 1) for system in range(place, len(relaying.relays), len(devices)))
                name += f" for system {served}" if served else " for no system"
            chargers = [item for own in terminal.chargers for item in own if item.battery is device]
            if not device.is_left_out:
                made.devices.append(name)
                made.blocks.append(_block(device.role.key, [device, *chargers]))
        return made

    def of_breaker(title: str, place: int) -> str:
        return f"{title}, breaker {place + 1}" if len(terminal.breakers) > 1 else title

    for place, breaker in enumerate(terminal.breakers):
        yield stage(of_breaker("CTs", place), breaker.cts, is_dealt=True)
    yield stage("VTs", terminal.vts, is_dealt=True)
    yield stage("Merging units", terminal.merging_units, is_dealt=True)
    if len(relaying.networks) > 1:
        paths = [f"{len(own)} in network {lan}" for lan, own in zip("AB", relaying.networks, strict=True) if own]
        blocks = [_block(SWITCH.key, own) for own in relaying.networks if own]
        yield TerminalLayout.Stage(title="Switches", devices=paths, needed=1, blocks=blocks)
    elif relaying.networks:
        yield stage("Switches", relaying.networks[0], len(relaying.networks[0]))
    yield stage("Clocks", relaying.clocks)
    yield stage("Batteries", terminal.batteries, is_dealt=not terminal.equipment.dc_transfer)
    if not scheme.is_central or terminal is scheme.terminals[0]:
        yield stage("DC circuits", relaying.dc_circuits, is_dealt=True)
        yield stage("Relays", [*relaying.relays, *relaying.sudden_pressure, *relaying.overcurrent], relaying.vote)
        yield stage("Lockouts", relaying.lockouts)
    for place, breaker in enumerate(terminal.breakers):
        yield stage(of_breaker("Trip circuits", place), breaker.trip_circuits)
        yield stage(of_breaker("Trip coils", place), breaker.coils)
        yield stage("Breaker", [breaker.device])
