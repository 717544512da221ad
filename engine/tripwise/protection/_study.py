"""A study of described protection, from its message to its result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from tripwise import faulttree
from tripwise.contract import Context
from tripwise.core import did_you_mean
from tripwise.protection._derived_study import DerivedStudy
from tripwise.protection._prices import add_prices, warn_of_missing_price
from tripwise.protection._scheme_results import add_layout, device_failure, scheme_result
from tripwise.protection._vocabulary import MAX_SCHEMES, OUTCOMES, top_name
from tripwise.schema import given_fields
from tripwise.v1 import protection_pb2 as pb
from tripwise.v1.fault_tree_pb2 import FaultTreeResult
from tripwise.v1.protection_pb2 import ProtectionResult, ProtectionStudy

if TYPE_CHECKING:
    from tripwise.contract import BatchModel
    from tripwise.protection._register_study import RegisterStudy
    from tripwise.schema import NumberPath

_SETTINGS = {"mission_time_hours", "linear_unavailability"}
_OF_FAULT_TREES_ONLY = {"alignments", "substitutions", "consequences", "voted_groups"}
_MAX_DEFAULT_OUTPUTS = 50


def prepare(message: ProtectionStudy, context: Context, path: str) -> "DerivedStudy | RegisterStudy":
    findings = context.findings
    for name in sorted(given_fields(message.trees) & _OF_FAULT_TREES_ONLY):
        remedy = "write the trees out with `tripwise convert --to yaml`, and add it there"
        findings.error(f"{path}.trees.{name}", f"{name} is not supported in described protection; {remedy}")
    if faulttree.has_dynamic_gates(message.trees):
        remedy = "write the trees out with `tripwise convert --to yaml`, and add them there"
        fault = f"dynamic gates, dependencies and restrictions are not supported in described protection; {remedy}"
        findings.error(f"{path}.trees", fault)
    if message.HasField("register"):
        return _prepare_register(message, context, path)
    schemes = {f"{path}.schemes[{index}]": scheme for index, scheme in enumerate(message.schemes[:MAX_SCHEMES])}
    if not schemes:
        findings.error(path, "there is nothing to analyse: give schemes or a register")
    elif len(message.schemes) > MAX_SCHEMES:
        findings.error(f"{path}.schemes", f"a study may have {MAX_SCHEMES:,} schemes; put more in a register")
    warn_of_missing_price(message, findings, path)
    study = DerivedStudy(message, schemes, context, path)
    if len(study.derivation.gates) == len(schemes):
        known = study.derivation.device_names
        for index, device in enumerate(message.devices):
            if device.name not in known:
                hint = did_you_mean(device.name, known)
                findings.error(f"{path}.devices[{index}]", f"no scheme has a device {device.name!r}{hint}")
    return study


def _prepare_register(message: ProtectionStudy, context: Context, path: str) -> "DerivedStudy | RegisterStudy":
    from tripwise.protection._described_register import DescribedRegister
    from tripwise.protection._register_study import RegisterStudy

    register = DescribedRegister(message, context, path)
    study = RegisterStudy(register, message, context, path)
    if _asks_of_trees(message):
        return register.derive_questioned() or study
    study.derive_designs()
    return study


def _asks_of_trees(message: ProtectionStudy) -> bool:
    """A register is then answered as described schemes, and otherwise design by design."""
    return message.compare or bool(given_fields(message.trees) - _SETTINGS)


def analyse(prepared: "DerivedStudy | RegisterStudy", context: Context) -> ProtectionResult:
    if not isinstance(prepared, DerivedStudy):
        return prepared.run()
    trees = prepared.run()
    result = ProtectionResult(
        provenance=trees.provenance,
        top_events=trees.top_events,
        sequences=trees.sequences,
        mission_time_hours=trees.mission_time_hours if trees.HasField("mission_time_hours") else None,
        device_failures=map(device_failure, prepared.derived.events.values()),
    )
    tops = {top.name: top for top in trees.top_events}
    for scheme in prepared.derivation.installations.values():
        result.schemes.append(scheme_result(scheme, tops))
        add_layout(result.schemes[-1], scheme)
    add_prices(result, prepared.prices)
    return result


def as_fault_tree_result(result: ProtectionResult) -> FaultTreeResult:
    """For whatever takes the answers of a fault-tree study."""
    return FaultTreeResult(
        provenance=result.provenance,
        top_events=result.top_events,
        sequences=result.sequences,
        mission_time_hours=result.mission_time_hours if result.HasField("mission_time_hours") else None,
    )


def result_outline(prepared: "DerivedStudy | RegisterStudy") -> ProtectionResult:
    """A result with only the names of its top events and schemes."""
    outline = ProtectionResult()
    if not isinstance(prepared, DerivedStudy):
        outline.schemes.extend(pb.SchemeResult(name=name) for name in prepared.scheme_names)
    elif prepared.checked and isinstance(prepared.checked.model, faulttree.PreparedTrees):
        trees = faulttree.result_outline(prepared.checked.model)
        outline.top_events.extend(trees.top_events)
        outline.sequences.extend(trees.sequences)
        outline.schemes.extend(pb.SchemeResult(name=name) for name in prepared.derivation.gates)
    return outline


def default_outputs(message: ProtectionStudy) -> list[str]:
    """The outcomes that the study names or, with none, each scheme's failures to clear."""
    if message.HasField("register") and not message.trees.top:
        return ["schemes.*.fails_to_clear" if _asks_of_trees(message) else "register.mean_fails_to_clear"]
    outcomes = message.outcomes or [pb.SCHEME_OUTCOME_FAILS_TO_CLEAR_FAST, pb.SCHEME_OUTCOME_FAILS_TO_CLEAR]
    names = message.trees.top or [
        top_name(scheme.name, outcome) for outcome in outcomes if outcome in OUTCOMES for scheme in message.schemes
    ]
    false_trips = {top_name(scheme.name, pb.SCHEME_OUTCOME_TRIPS_FALSELY) for scheme in message.schemes}
    ending = top_name("", pb.SCHEME_OUTCOME_TRIPS_FALSELY)
    false_trips |= {name for name in names if message.HasField("register") and name.endswith(ending)}
    usual = "mean_probability" if message.trees.HasField("mission_time_hours") else "probability"
    return [
        f"top_events.{name}.{'frequency_per_year' if name in false_trips else usual}"
        for name in list(dict.fromkeys(names))[:_MAX_DEFAULT_OUTPUTS]
    ]


def compile_batch(
    prepared: "DerivedStudy | RegisterStudy", context: Context, inputs: Sequence["NumberPath"], outputs: Sequence[str]
) -> "BatchModel | None":
    """Only the figures of parts leave the derived tree as it is, and only if no other figures are made from them."""
    if not isinstance(prepared, DerivedStudy) or prepared.checked is None or prepared.derived.parts:
        return None
    trees = prepared.checked.model
    if not isinstance(trees, faulttree.PreparedTrees) or not all(
        item.field_path.startswith("parts[") for item in inputs
    ):
        return None
    return faulttree.compile_batch(trees, replace(prepared.checked.context, budget=context.budget), inputs, outputs)
