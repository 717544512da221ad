"""The errors that Tripwise raises on purpose, and the list in which a check gathers problems."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

from tripwise.core._table_account import TableAccount


@dataclass(frozen=True)
class Problem:
    """One thing wrong with, or suspicious about, an input.

    `field` is the path in the study message, such as `fault_tree.gates[3].name`. Whoever holds the source text turns
    it into `file` and `line`. `cell` names a table's cell, such as `C7`.
    """

    message: str
    field: str = ""
    file: str = ""
    line: int = 0
    cell: str = ""

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.cell or self.line) if part) or self.field
        return f"{place}: {self.message}" if place else self.message


class TripwiseError(Exception):
    """The root of every error raised on purpose. Its text is fit to show to a user."""


class InputError(TripwiseError):
    """The input is malformed, or past a documented limit. `problems` holds every error that was found.

    `warnings` holds what had looked suspicious by then, which often explains them.
    """

    def __init__(self, *problems: Problem, warnings: Iterable[Problem] = ()) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.warnings = tuple(warnings)

    def __str__(self) -> str:
        warnings = [replace(warning, message=f"warning: {warning.message}") for warning in self.warnings]
        return "\n".join(map(str, [*self.problems, *warnings]))


class AnalysisError(TripwiseError):
    """The input is well formed but cannot be analysed."""


class BudgetExceededError(AnalysisError):
    """The analysis needs more time or memory than it was given."""


class CancelledError(TripwiseError):
    """The caller withdrew the request."""


class UnavailableError(TripwiseError):
    """A service that the work needs did not answer. Trying again later may succeed."""


class Findings:
    """Gathers errors and warnings, so that a user sees them all at once.

    `absent` holds the fields reported as missing, and `incomplete` the messages in which a key was not understood.
    `tables` holds the account of each table that was read, by its path in the study, its file and its sheet.
    """

    def __init__(self) -> None:
        # Dictionaries keep order and drop the repeats that a subtree used many times would cause.
        self._errors: dict[Problem, None] = {}
        self._warnings: dict[Problem, None] = {}
        self.absent: set[str] = set()
        self.incomplete: set[str] = set()
        self.tables: dict[tuple[str, str, str], TableAccount] = {}

    @property
    def count(self) -> int:
        """The number of errors and warnings."""
        return len(self._errors) + len(self._warnings)

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    @property
    def errors(self) -> list[Problem]:
        return list(self._errors)

    @property
    def warnings(self) -> list[Problem]:
        return list(self._warnings)

    def error(self, field: str, message: str, *, file: str = "", line: int = 0, cell: str = "") -> None:
        self._errors[Problem(message, field, file, line, cell)] = None

    def warn(self, field: str, message: str, *, file: str = "", line: int = 0, cell: str = "") -> None:
        self._warnings[Problem(message, field, file, line, cell)] = None

    def missing(self, field: str, message: str) -> None:
        self.error(field, message)
        self.absent.add(field)

    @contextmanager
    def gathering(self, field: str = "") -> Iterator[None]:
        """Takes in the problems of an InputError, as those of `field` if it is given, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.add_errors(replace(problem, field=field or problem.field) for problem in error.problems)
            self.add_warnings(error.warnings)

    def add_errors(self, problems: Iterable[Problem]) -> None:
        self._errors.update(dict.fromkeys(problems))

    def add_warnings(self, problems: Iterable[Problem]) -> None:
        self._warnings.update(dict.fromkeys(problems))

    def raise_errors(self) -> None:
        if self._errors:
            raise InputError(*self._errors, warnings=self._warnings)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A clause that names the nearest known name, or "" when none is near. It goes at the end of a message."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    if len(by_folded) > 2000:  # comparing against every name of a large model would take seconds
        by_folded = dict(sorted(by_folded.items(), key=lambda item: _roughly_apart(name.casefold(), item[0]))[:200])
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def _roughly_apart(first: str, second: str) -> int:
    """The number of letter pairs that only one of the names has."""
    return len(set(pairwise(first)) ^ set(pairwise(second)))
