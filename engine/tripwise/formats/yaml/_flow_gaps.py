"""The commas, line breaks and comments between the entries of a list or a mapping in brackets."""

import re
from itertools import pairwise

_COMMENT_OR_COMMA = re.compile("(#.*)|,")


def flow_gaps(gaps: list[str], places: list[int | None], column: int) -> list[str]:
    """What stands before each entry and before the closing bracket, once the entries have changed.

    `gaps` is what stood there. `places` has the earlier place of each entry, or None for a new one.
    A comment beside an entry or above it follows that entry. One above a deleted entry stays.
    """
    closing = len(gaps) - 1
    if places == list(range(closing)):
        return gaps
    if not any("#" in gap for gap in gaps):
        between = gaps[1:-1] or [", "]
        return [gaps[0], *(between + between[-1:] * len(places))[: len(places) - 1], gaps[-1]]
    ends_with_comma = "," in re.sub("#.*", "", gaps[-1])
    new_line = "\n" + " " * column
    changed = []
    for before, after in pairwise([-1, *places, closing]):
        if before is not None and before + 1 == after:
            changed.append(gaps[after])
            continue
        comma = "," if before != -1 and (after != closing or ends_with_comma) else ""
        beside = "" if before is None else _first_line(gaps[before + 1])
        above = "" if after is None else _orphaned(gaps, places, after)
        own_lines = "" if after is None else _later_lines(gaps[after])
        changed.append(comma + (beside if "#" in beside else "") + above + (own_lines or new_line))
    return changed


def _orphaned(gaps: list[str], places: list[int | None], place: int) -> str:
    """The comments above the deleted entries that stood just before this one."""
    comments = ""
    while (place := place - 1) >= 0 and place not in places:
        if above := _later_lines(gaps[place]).rstrip():
            comments = above + "\n" + comments
    return comments


def _first_line(gap: str) -> str:
    return _COMMENT_OR_COMMA.sub(r"\1", gap.partition("\n")[0])


def _later_lines(gap: str) -> str:
    return _COMMENT_OR_COMMA.sub(r"\1", "".join(gap.partition("\n")[1:]))
