"""Runs a report's study again, and holds the report to the new result."""

from dataclasses import replace
from typing import NamedTuple, Protocol

from tripwise.audit._alterations import misdrawn_lines
from tripwise.audit._filed import FiledReport
from tripwise.audit._input_changes import InputEdits, Inputs
from tripwise.audit._result_changes import MAX_LISTED, ResultChanges, headline_changes, method_changes
from tripwise.catalog import BuiltinCatalog, Catalog, CatalogWithCarried, carried_catalog
from tripwise.contract import provenance_of
from tripwise.core import Budget, InputError, Problem, __version__
from tripwise.formats import LoadedStudy
from tripwise.report import (
    answer_text,
    blocks_of,
    catalog_at_run,
    counted,
    headline_figures,
    input_hashes,
    lines_of_result,
)
from tripwise.runner import run
from tripwise.schema import has_unknown_fields, messages_within
from tripwise.v1.fault_tree_pb2 import ProbabilityRange
from tripwise.v1.provenance_pb2 import EXACTNESS_ESTIMATE
from tripwise.v1.report_pb2 import InputChange, InputHash, RepeatResult
from tripwise.v1.study_pb2 import Limits, Result, Study


class Runner(Protocol):
    """Answers a study as `tripwise.run` does. A gateway sends it to a service."""

    def __call__(self, study: Study | LoadedStudy, /, *, catalog: Catalog, budget: Budget) -> Result: ...


class Repetition(NamedTuple):
    """The verdict, and the new run with the catalog that it used."""

    verdict: RepeatResult
    study: Study
    result: Result
    catalog: Catalog


def repeat(
    report: FiledReport,
    budget: Budget,
    *,
    today: Catalog | None = None,
    source: LoadedStudy | None = None,
    limits: Limits | None = None,
    runner: Runner = run,
) -> Repetition:
    """`budget` is for the whole run, whatever the report asks for. `limits` replace those of the study.

    `today` is a catalog to use in place of the report's entries. For a report without its inputs, `source` is the
    study, and `today` holds the revisions that the report names.
    """
    if source is not None:
        return _repeat_from_source(report, source, BuiltinCatalog() if today is None else today, budget, limits, runner)
    report.require_inputs()
    study = _limited(report.study, limits)
    if today is None:
        catalog: Catalog = CatalogWithCarried(report.catalog)
    else:
        study.ClearField("catalog")
        catalog = CatalogWithCarried(
            carried_catalog([], [*report.record.components, *report.record.pinned_components]), today
        )
    try:
        result = runner(study, catalog=catalog, budget=budget)
    except InputError as error:
        lead = "with today's catalog, " if today else ""
        raise InputError(*(Problem(f"{lead}{problem}", file=report.name) for problem in error.problems)) from None

    changes = ResultChanges(report.result, result, is_later_version=report.version != __version__)
    verdict = _verdict(report, study, result)
    verdict.figure_count, verdict.difference_count = changes.figure_count, len(changes.figures)
    verdict.differences.extend(changes.listed(headline_figures(study, result)))
    verdict.within_range.extend(changes.within_range[:MAX_LISTED])
    verdict.agrees = not changes.figures
    if today is not None:
        used = catalog_at_run(study, result, catalog)
        verdict.input_changes.extend(InputEdits(Inputs(study, report.catalog), Inputs(study, used), {}).changes())
        verdict.notes.append(
            f"It was run with today's catalog{'' if verdict.input_changes else ', which is the same'}."
        )
    is_same = not (changes.figures or changes.within_range or changes.rewordings or verdict.input_changes)
    if is_same and not report.alterations and report.record.writer_version == report.version == __version__:
        drawn = lines_of_result(report.study, _with_provenance(result, report.result), report.ending)
        verdict.alterations.extend(misdrawn_lines(drawn, report.lines))
    verdict.altered = bool(verdict.alterations)
    verdict.notes.extend(_notes(report, result, changes))
    return Repetition(verdict, study, result, catalog)


def hash_changes(old: list[InputHash], new: list[InputHash]) -> list[InputChange]:
    before, now = ({item.name: item.sha256 for item in hashes} for hashes in (old, new))
    return [
        InputChange(subject=InputChange.SUBJECT_HASH, path=name, old=before.get(name, ""), new=now.get(name, ""))
        for name in before | now
        if before.get(name) != now.get(name)
    ]


def _repeat_from_source(
    report: FiledReport, source: LoadedStudy, holder: Catalog, budget: Budget, limits: Limits | None, runner: Runner
) -> Repetition:
    if not report.record.without_inputs:
        fault = "this report holds its own study; to see how another differs, write its report and compare the two"
        raise InputError(Problem(fault, file=report.name))
    entries = catalog_at_run(source.study, report.result, holder)
    catalog = CatalogWithCarried(entries)
    if missing := [
        use for use in provenance_of(report.result).catalog_entries if not catalog.component(use.id, use.revision)
    ]:
        named = ", ".join(f"{use.id} (revision {use.revision})" for use in missing)
        raise InputError(Problem(f"the catalog lacks {named}; name the server that has them", file=report.name))
    study = _limited(source.study, limits)
    result = runner(replace(source, study=study), catalog=catalog, budget=budget)
    verdict = _verdict(report, study, result)
    written = {figure.path: figure.value for figure in report.record.headlines}
    verdict.differences.extend(headline_changes(written, headline_figures(study, result)))
    verdict.figure_count, verdict.difference_count = len(written), len(verdict.differences)
    verdict.input_changes.extend(hash_changes(list(report.record.hashes), input_hashes(source.study, entries)))
    verdict.agrees = not verdict.differences
    verdict.notes.append("The report was written without its inputs, so only its headline figures are compared.")
    verdict.notes.append(f"The inputs given {'do not have' if verdict.input_changes else 'have'} the report's hashes.")
    return Repetition(verdict, study, result, catalog)


def _limited(study: Study, limits: Limits | None) -> Study:
    changed = Study()
    changed.CopyFrom(study)
    if limits is not None and limits.ByteSize():
        changed.limits.MergeFrom(limits)
    return changed


def _with_provenance(result: Result, other: Result) -> Result:
    """Only the first run knew the lines of the study's files."""
    joined = Result()
    joined.CopyFrom(result)
    provenance_of(joined).input_sha256 = provenance_of(other).input_sha256
    provenance_of(joined).ClearField("warnings")
    provenance_of(joined).warnings.extend(provenance_of(other).warnings)
    return joined


def _verdict(report: FiledReport, study: Study, result: Result) -> RepeatResult:
    verdict = RepeatResult(
        altered=bool(report.alterations),
        report_version=report.version,
        product_version=__version__,
        answer=answer_text(blocks_of(study, result)),
        alterations=report.alterations,
    )
    if report.version != __version__:
        verdict.notes.append(
            f"The version differs: the report is of Tripwise {report.version}, and this is {__version__}."
        )
    return verdict


def _notes(report: FiledReport, result: Result, changes: ResultChanges) -> list[str]:
    notes = []
    provenances = [provenance_of(report.result), provenance_of(result)]
    if has_unknown_fields(report.result):
        notes.append("The report holds figures that this version does not know, and they were not checked.")
    if changes.addition_count:
        notes.append(f"This version gives {counted(changes.addition_count, 'output')} that the report lacks.")
    if changes.rewordings:
        notes.append(
            f"The wording differs in {counted(len(changes.rewordings), 'place')}, such as {changes.rewordings[0].path}."
        )
    if changes.within_range:
        notes.append(
            "An estimate takes as many samples as its time allows. It agrees when the two ranges overlap, and the "
            "other figures of its top event are then not compared."
        )
    is_estimate = any(provenance.exactness >= EXACTNESS_ESTIMATE for provenance in provenances)
    if changes.figures and (is_estimate or any(messages_within(report.result, ProbabilityRange))):
        notes.append("Some figures are estimates. Those that rest on a time limit vary with the speed of the machine.")
    if changes.figures and changes.has_unproven_plan:
        notes.append("A search for the best plan stopped at its limit, so another machine may find another plan.")
    if provenances[1].HasField("seed"):
        notes.append(f"Its random numbers were drawn again from the seed {provenances[1].seed}.")
    if kinds := sorted({change.path for change in method_changes(report.result, result)} - {"version"}):
        notes.append(f"These statements of how the result was reached differ: {', '.join(kinds)}.")
    return notes
