"""A described scheme as a block diagram, with its single points of failure marked."""

from collections.abc import Sequence
from itertools import zip_longest

from tripwise.protection import OUTCOMES, SCHEME_TYPE_WORDS, failed_events, top_name
from tripwise.report.document import BlockDiagram, BlockStage, DiagramBlock
from tripwise.v1.protection_pb2 import (
    SCHEME_OUTCOME_FAILS_TO_CLEAR,
    DeviceBlock,
    ProtectionResult,
    SchemeResult,
    TerminalLayout,
)


def scheme_diagram(result: ProtectionResult, scheme: SchemeResult, outcome: int | None = None) -> BlockDiagram:
    """It marks the single points of that outcome; by default of failing to clear, or else the first worked out."""
    tops = {top.name: top for top in result.top_events}
    if outcome is None:
        usual = (SCHEME_OUTCOME_FAILS_TO_CLEAR, *OUTCOMES)
        outcome = next((key for key in usual if top_name(scheme.name, key) in tops), usual[0])
    top = tops.get(top_name(scheme.name, outcome))
    devices = {failure.event: failure.device for failure in result.device_failures}
    points = top.single_points if top else ()
    marked = {devices.get(event) for point in points for event in failed_events(point.event, devices)} - {None}

    def blocks(names: Sequence[str], behind: Sequence[DeviceBlock], terminal: str) -> list[DiagramBlock]:
        """The result of an earlier version has only the names."""
        return [
            DiagramBlock(name, own.kind, terminal, not marked.isdisjoint(own.devices)) if own else DiagramBlock(name)
            for name, own in zip_longest(names, behind[: len(names)])
        ]

    def stage(layout: TerminalLayout.Stage, terminal: str) -> BlockStage:
        return BlockStage(layout.title, blocks(layout.devices, layout.blocks, terminal), layout.needed)

    chains = [(item.name, [stage(own, item.name) for own in item.stages]) for item in scheme.terminals]
    if scheme.channels:
        between = [
            stage(item.channel_supplies, item.name) for item in scheme.terminals if item.channel_supplies.devices
        ]
        between.insert(1, BlockStage("Channels", blocks(scheme.channels, scheme.channel_blocks, "")))
        chains.insert(1, ("between the terminals", between))
    legend = ""
    if any(block.is_single_point for _, stages in chains for own in stages for block in own.blocks):
        legend = f"! marks a device that is enough by itself for the outcome “{OUTCOMES[outcome].title.lower()}”"
        legend += ". Relays are also marked for a common cause." if any(item.common_cause for item in points) else "."
    return BlockDiagram(f"Block diagram: {scheme.name}, {SCHEME_TYPE_WORDS[scheme.type]}", chains, legend)
