"""A study that is being edited through its message, while its files remain what the user wrote."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import count

from tripwise.core import Findings, InputError, Problem
from tripwise.formats._study_files import LoadedStudy, is_yaml_study, read_from_memory, read_study, reading_of
from tripwise.formats.text import decode_text
from tripwise.formats.yaml import NumberTexts, fill_from_form, rewritten_yaml
from tripwise.schema import messages_within
from tripwise.v1.study_pb2 import Study
from tripwise.v1.table_pb2 import InputFile

# A change to an anchored value also changes its aliases, and one to an included list first unmasks that list.
_PASSES = 3
_NEW_STUDY = "format_version: 1\n"


class Draft:
    """Files by name, the study's own first.

    `study` is their message, without the bytes of the files that it names. A form is such a message as JSON.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = dict(files)
        self.loaded = read_in_memory(files)
        self.study = _without_contents(self.loaded.study)

    @classmethod
    def started(cls, form: object, files: Mapping[str, bytes]) -> "Draft":
        """A new YAML file of the form's study, beside these files."""
        name = next(name for name in _study_names() if name not in files)
        wanted, number_texts = _study_of(form)
        wanted.format_version = 1
        return cls({name: _NEW_STUDY.encode(), **files})._spelling(wanted, number_texts)

    def edited(self, form: object) -> "Draft":
        """The draft whose study is the form's. A study of another format is left as it is, beside a new YAML file."""
        wanted, number_texts = _study_of(form)
        if wanted == self.study:
            return self
        if not is_yaml_study(*next(iter(self.files.items()))):
            return self.started(form, self.files)
        return self._spelling(wanted, number_texts)

    def variant(self, form: object) -> Study:
        """The form's study with the bytes of its files, fit to be run. The files are not changed."""
        if errors := reading_of(self.loaded).errors:
            raise InputError(*map(self.loaded.locate, errors))
        study, _ = _study_of(form)
        known = self._contents()
        for file in messages_within(study, InputFile):
            file.content = known[file.name] if file.name in known else read_from_memory(self.files)(file.name)
        return study

    def _contents(self) -> dict[str, bytes]:
        """Of the files that the study names, or holds in its own text."""
        return {file.name: file.content for file in messages_within(self.loaded.study, InputFile)}

    def _spelling(self, wanted: Study, number_texts: NumberTexts) -> "Draft":
        draft = self
        for _ in range(_PASSES):
            files = draft._rewritten_files(wanted, number_texts)
            try:
                draft = Draft(files)
            except InputError:
                break
            if _in_one_order(draft.study) == _in_one_order(wanted):
                known = self._contents()
                if lost := [name for name, content in draft._contents().items() if known.get(name, content) != content]:
                    raise InputError(Problem(f"the change was not made, since it would lose the content of {lost[0]}"))
                return draft
        if reading_of(self.loaded).errors:
            reason = "an error in it"
        elif b"include" in next(iter(self.files.values())).replace(b"\0", b""):
            reason = "a value that comes from an included file"
        else:
            reason = "an item without a name, or with the name of another"
        raise InputError(Problem(f"the change was not made, since the study's text cannot say it; look for {reason}"))

    def _rewritten_files(self, wanted: Study, number_texts: NumberTexts) -> dict[str, bytes]:
        name, content = next(iter(self.files.items()))
        old_text = decode_text(content, name, Findings())
        text = _with_line_ends(rewritten_yaml(old_text, self.study, wanted, number_texts), old_text, content)
        return self.files | {name: _encoded_like(text, content)}


def read_in_memory(files: Mapping[str, bytes]) -> LoadedStudy:
    """The first file is the study. If it is XML, the others join its model."""
    names = list(files)
    is_xml = names[0].lower().endswith(".xml")
    return read_study(names if is_xml else names[:1], read_from_memory(files))


def _with_line_ends(text: str, old_text: str, old_content: bytes) -> str:
    """A line that stayed ends as it did, and a new one as most do."""
    old_ends = [end.decode() for end in re.findall(rb"\r{0,2}\n|\r", old_content.replace(b"\0", b""))]
    usual = Counter(old_ends).most_common(1)[0][0] if old_ends else "\n"
    *old_lines, _ = old_text.split("\n")
    *lines, last = text.split("\n")
    ends = [usual] * len(lines)
    # In UTF-16, half of a letter can look like a line's end.
    if len(set(old_ends)) > 1 and len(old_ends) == len(old_lines):
        for old, new, size in SequenceMatcher(None, old_lines, lines).get_matching_blocks():
            ends[new : new + size] = old_ends[old : old + size]
    return "".join(line + end for line, end in zip(lines, ends, strict=True)) + last


def _encoded_like(text: str, old_content: bytes) -> bytes:
    """Windows-1252 is only a guess at a code page, so such a file keeps its bytes, and the warning of that guess."""
    try:
        old_content.decode()
    except UnicodeDecodeError:
        if b"\0" not in old_content:
            with suppress(UnicodeEncodeError):
                return text.encode("cp1252")
    return text.encode("utf-8-sig" if old_content.startswith(codecs.BOM_UTF8) else "utf-8")


def _study_of(form: object) -> tuple[Study, NumberTexts]:
    study = Study()
    number_texts = fill_from_form(study, form)
    return _without_contents(study), number_texts


def _without_contents(study: Study) -> Study:
    bare = Study()
    bare.CopyFrom(study)
    for file in messages_within(bare, InputFile):
        file.ClearField("content")
    return bare


def _in_one_order(study: Study) -> Study:
    """Included parts follow a file's own, wherever a form put a new one."""
    ordered = Study()
    ordered.CopyFrom(study)
    ordered.parts.sort(key=lambda part: part.name)
    return ordered


def _study_names() -> Iterator[str]:
    yield "study.yaml"
    yield from (f"study-{number}.yaml" for number in count(2))
