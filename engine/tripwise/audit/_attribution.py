"""How much of a figure's change each change of input accounts for, by running the study with some of them made."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from tripwise.audit._input_changes import Edit, InputEdits
from tripwise.audit._repeating import Runner
from tripwise.audit._result_changes import RELATIVE_TOLERANCE
from tripwise.catalog import CatalogWithCarried
from tripwise.contract import result_body
from tripwise.core import AnalysisError, Budget, BudgetExceededError, InputError
from tripwise.schema import PathError, find_number
from tripwise.v1.report_pb2 import ChangeEffect, FigureAttribution

MAX_GROUPS = 40

METHOD = (
    "One change at a time. Alone is the effect of making only that change to the old study, and last that of making it "
    "after all the others. The interaction is the whole change less the effects alone; it belongs to no one input."
)

_Group = frozenset[int]
_Figures = Mapping[str, float]


class Attributions(NamedTuple):
    figures: list[FigureAttribution]
    notes: list[str]


def attribute(edits: InputEdits, old: _Figures, new: _Figures, budget: Budget, runner: Runner) -> Attributions:
    """`old` and `new` hold the reports' values of the figures to account for. It takes 2n + 2 runs for n changes."""
    runs = _Runs(edits, list(old), budget, runner)
    everything = frozenset(range(len(edits.edits)))
    start, end = runs.figures(frozenset()), runs.figures(everything)
    if start is None or end is None:
        return Attributions([], [f"The change is not attributed, as a study could not be run again: {runs.failure}"])
    groups = _workable(_groups(edits.edits), edits.edits, runs)
    if len(groups) == 1:
        alone: list[_Figures | None] = [end]
        without: list[_Figures | None] = [start]
    else:
        alone = [runs.figures(group) for group in groups]
        without = [runs.figures(everything - group) for group in groups]
    names = [_name_of(group, edits.edits) for group in groups]
    figures = []
    for path in old:
        if path in start and path in end:
            effects = [
                ChangeEffect(name=name, alone=_step(start, first, path), last=_step(last, end, path))
                for name, first, last in zip(names, alone, without, strict=True)
            ]
            figures.append(_attribution(path, old[path], new[path], end[path] - start[path], effects))
    notes = []
    if runs.is_out_of_time:
        notes.append("The time ran out before every change was tried; --time-limit gives more.")
    elif None in alone:
        notes.append(f"Some changes give no study that runs when they are made alone: {runs.failure}")
    return Attributions(figures, notes)


def _step(before: _Figures | None, after: _Figures | None, path: str) -> float | None:
    if before is None or after is None or path not in before or path not in after:
        return None
    return _without_rounding(after[path] - before[path], before[path])


def _without_rounding(change: float, figure: float) -> float:
    return 0.0 if abs(change) <= RELATIVE_TOLERANCE * abs(figure) else change


def _attribution(path: str, old: float, new: float, rerun: float, effects: list[ChangeEffect]) -> FigureAttribution:
    size = max(abs(old), abs(new))
    rest = _without_rounding(rerun - math.fsum(effect.alone for effect in effects), size)
    is_complete = all(effect.HasField("alone") for effect in effects)
    return FigureAttribution(
        path=path,
        old=old,
        new=new,
        effects=sorted(effects, key=lambda effect: (-abs(effect.alone), -abs(effect.last))),
        interaction=rest if is_complete else None,
        unattributed=None if is_complete else rest,
        not_repeated=_without_rounding(new - old - rerun, size),
    )


class _Runs:
    """Runs the old study with some edits made, once for each set of them."""

    def __init__(self, edits: InputEdits, paths: Sequence[str], budget: Budget, runner: Runner) -> None:
        self.failure = ""
        self._edits = edits
        self._paths = paths
        self._budget = budget
        self._runner = runner
        self._known: dict[_Group, _Figures | None] = {}

    @property
    def is_out_of_time(self) -> bool:
        return self._budget.seconds_left < 0

    def figures(self, numbers: _Group) -> _Figures | None:
        """None where that study cannot be run."""
        if numbers not in self._known:
            self._known[numbers] = None
            try:
                self._budget.progress(f"accounting for the change, run {len(self._known)}", 0.0)
                study, entries = self._edits.applied(numbers)
                body = result_body(
                    self._runner(study, catalog=CatalogWithCarried(entries), budget=self._budget.quiet())
                )
            except (InputError, AnalysisError) as error:
                is_late = isinstance(error, BudgetExceededError) and self.is_out_of_time
                self.failure = "the time ran out; --time-limit gives more" if is_late else str(error).partition("\n")[0]
                return None
            found = {}
            for path in self._paths:
                with suppress(PathError):
                    found[path] = find_number(body, path).read(body)
            self._known[numbers] = {path: value for path, value in found.items() if math.isfinite(value)}
        return self._known[numbers]


def _groups(edits: Sequence[Edit]) -> list[_Group]:
    """An item that comes or goes is kept with the edits that mention it, and a part's figures with each other."""
    keys: dict[int, set[str]] = {}
    names = {name for edit in edits for name in edit.names}
    for number, edit in enumerate(edits):
        if not edit.is_wording:
            keys[number] = {f"name {name}" for name in edit.names | (edit.mentions & names)}
            keys[number] |= {edit.owner} if edit.is_of_part else set()
    groups = _joined([frozenset([number]) for number in keys], keys)
    if len(groups) > MAX_GROUPS:
        groups = _joined(groups, {number: {edits[number].owner or edits[number].path} for number in keys})
    for depth in (3, 2, 1):
        if len(groups) > MAX_GROUPS:
            groups = _joined(groups, {number: {_stem(edits[number].path, depth)} for number in keys})
    return groups


def _workable(groups: list[_Group], edits: Sequence[Edit], runs: _Runs) -> list[_Group]:
    """Joins the groups that cannot be made alone: first with the others of their item, and then with each other."""
    owners = {number: {edits[number].owner} - {""} for group in groups for number in group}
    for keys in (owners, {number: {"any"} for number in owners}):
        failing = [group for group in groups if len(groups) > 1 and runs.figures(group) is None]
        if runs.is_out_of_time:
            break
        wanted = {key for group in failing for number in group for key in keys[number]}
        joining = groups if keys is owners else failing
        rest = [group for group in groups if group not in joining]
        groups = rest + _joined(joining, {number: found & wanted for number, found in keys.items()})
    return groups


def _joined(groups: Iterable[_Group], keys: Mapping[int, set[str]]) -> list[_Group]:
    """Unites the groups whose edits share a key."""
    listed = list(groups)
    holders: dict[str, list[int]] = {}
    for place, group in enumerate(listed):
        for key in {key for number in group for key in keys[number]}:
            holders.setdefault(key, []).append(place)
    joined, seen = [], set[int]()
    for first in range(len(listed)):
        members, pending = set[int](), [first]
        while pending:
            if (place := pending.pop()) not in seen:
                seen.add(place)
                members |= listed[place]
                pending += [other for number in listed[place] for key in keys[number] for other in holders.pop(key, ())]
        if members:
            joined.append(frozenset(members))
    return joined


def _stem(path: str, depth: int) -> str:
    return ".".join(path.partition(":")[0].partition("[")[0].split(".")[:depth])


def _name_of(group: _Group, edits: Sequence[Edit]) -> str:
    members = [edits[number] for number in sorted(group)]
    paths = list(dict.fromkeys(edit.owner if edit.is_of_part else edit.path for edit in members))
    return " + ".join(paths) if len(paths) <= 3 else f"{paths[0]} + {paths[1]} + {len(paths) - 2:,} more"
