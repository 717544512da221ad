"""Puts what a server said of a study message back at the lines of the files that it was read from."""

from collections.abc import Iterable

from tripwise._errors import InputError, Problem
from tripwise._kinds import result_body
from tripwise.formats._study_files import LoadedStudy
from tripwise.v1.study_pb2 import Result
from tripwise_services._status import finding_of, problem_of


def located_error(loaded: LoadedStudy, error: InputError) -> InputError:
    located = dict.fromkeys(map(loaded.locate, error.problems))
    return type(error)(*sorted(located, key=lambda problem: (problem.file, problem.line)))


def located_warnings(loaded: LoadedStudy, warnings: Iterable[Problem]) -> list[Problem]:
    """The reader's own warnings come first, as they do in process."""
    return list(dict.fromkeys(map(loaded.locate, [*loaded._findings.warnings, *warnings])))


def locate_warnings(loaded: LoadedStudy, result: Result) -> Result:
    findings = result_body(result).provenance.warnings
    warnings = located_warnings(loaded, map(problem_of, findings))
    del findings[:]
    findings.extend(map(finding_of, warnings))
    return result
