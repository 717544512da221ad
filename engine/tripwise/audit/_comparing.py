"""Two reports side by side: what changed in the inputs, the results and the decision, and what accounts for it."""

import math

from tripwise.audit._attribution import METHOD, attribute
from tripwise.audit._filed import FiledReport
from tripwise.audit._input_changes import InputEdits, Inputs
from tripwise.audit._repeating import Runner, hash_changes
from tripwise.audit._result_changes import MAX_LISTED, ResultChanges, headline_changes, method_changes
from tripwise.contract import provenance_of
from tripwise.core import Budget
from tripwise.runner import run
from tripwise.v1.provenance_pb2 import EXACTNESS_ESTIMATE
from tripwise.v1.report_pb2 import Comparison


def compare(old: FiledReport, new: FiledReport, budget: Budget | None, runner: Runner = run) -> Comparison:
    """`budget` is for all the runs that attribute the change. With none, nothing is run."""
    comparison = Comparison(old_answer=old.record.answer, new_answer=new.record.answer)
    comparison.alterations.extend(f"{report.name}: {text}" for report in (old, new) for text in report.alterations)
    before, now = ({figure.path: figure.value for figure in report.record.headlines} for report in (old, new))
    comparison.headline_changes.extend(headline_changes(before, now))
    if withheld := [report.name for report in (old, new) if report.record.without_inputs]:
        comparison.input_changes.extend(hash_changes(list(old.record.hashes), list(new.record.hashes)))
        comparison.input_change_count = len(comparison.input_changes)
        comparison.result_changes.extend(comparison.headline_changes)
        comparison.result_change_count = len(comparison.result_changes)
        comparison.notes.append(
            f"Only hashes, answers and headline figures are compared: there are no inputs in {' or '.join(withheld)}."
        )
        return comparison

    sheets = {use.file: use.sheet for report in (old, new) for use in provenance_of(report.result).tables}
    edits = InputEdits(Inputs(old.study, old.catalog), Inputs(new.study, new.catalog), sheets)
    input_changes = edits.changes()
    comparison.input_change_count = len(input_changes)
    comparison.input_changes.extend(input_changes[:MAX_LISTED])
    comparison.method_changes.extend(method_changes(old.result, new.result))
    if old.result.WhichOneof("kind") != new.result.WhichOneof("kind"):
        comparison.result_changes.extend(comparison.headline_changes)
        comparison.result_change_count = len(comparison.result_changes)
        comparison.notes.append("The studies are of different kinds, so only their headline figures are compared.")
        return comparison

    changes = ResultChanges(old.result, new.result)
    changes.figures += changes.within_range
    comparison.result_change_count = len(changes.figures)
    comparison.result_changes.extend(changes.listed(before | now))
    comparison.decision_changes.extend(changes.decisions[:MAX_LISTED])
    paths = [
        change.path
        for change in comparison.headline_changes
        if math.isfinite(now.get(change.path, math.nan) - before.get(change.path, math.nan))
    ]
    if budget is not None and paths:
        found = attribute(edits, {path: before[path] for path in paths}, now, budget, runner)
        comparison.attributions.extend(found.figures)
        comparison.attribution_method = METHOD if found.figures else ""
        comparison.notes.extend(found.notes)
    if changes.figures and any(provenance_of(side.result).exactness == EXACTNESS_ESTIMATE for side in (old, new)):
        comparison.notes.append("Some figures are estimates, so a small change or effect may be sampling error.")
    return comparison
