"""Reads a study from its files: one YAML study or Galileo tree, or Open-PSA XML files that form one model."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, BinaryIO

from google.protobuf.message import Message

from tripwise.core import Findings, InputError, Problem
from tripwise.formats.networks import is_case_file
from tripwise.formats.text import Place, Places, PlacesWithOrigins, decode_text, locate
from tripwise.schema import check_format_version, child_path, lies_within
from tripwise.v1.catalog_pb2 import CarriedCatalog, ComponentFile, Part
from tripwise.v1.study_pb2 import Study

if TYPE_CHECKING:
    from tripwise.formats.yaml import Node

MAX_FILE_BYTES = 256 * 2**20
MAX_INCLUDES = 200
CATALOG_FORMAT_VERSION = 1

_LONGEST_PATH = 4096

# Gives a file's bytes, or raises InputError.
FileReader = Callable[[str], bytes]

_MODEL_FIELDS: dict[object, str] = {
    model.message_type: model.name for model in Study.DESCRIPTOR.oneofs_by_name["model"].fields
}


@dataclass(frozen=True)
class LoadedStudy:
    """A study message, and the way back from its fields to the lines of its files."""

    study: Study
    _places: Places = field(default_factory=dict[str, Place], repr=False)
    _findings: Findings = field(default_factory=Findings, repr=False)
    _file_names: tuple[str, ...] = field(default=(), repr=False)

    def locate(self, problem: Problem) -> Problem:
        """The problem with its file and line filled in."""
        return locate(problem, self._places)


def as_loaded(study: Study | LoadedStudy) -> LoadedStudy:
    return study if isinstance(study, LoadedStudy) else LoadedStudy(study)


def reading_of(loaded: LoadedStudy) -> Findings:
    """What the reader found. With any error the study is only partly read, and is fit for nothing but its check."""
    return loaded._findings


def file_names_of(loaded: LoadedStudy) -> tuple[str, ...]:
    """Every file that it was read from, with those that it includes or names."""
    return loaded._file_names


def given_elsewhere(loaded: LoadedStudy, origins: Mapping[str, str]) -> LoadedStudy:
    """For fields that a flag has set, whose problems are at that flag and not in the files."""
    return replace(loaded, _places=PlacesWithOrigins(loaded._places, origins))


def located_in_order(loaded: LoadedStudy, problems: Iterable[Problem]) -> list[Problem]:
    """Each once, by file and line."""
    return sorted(dict.fromkeys(map(loaded.locate, problems)), key=lambda problem: (problem.file, problem.line))


def read_from_disk(name: str) -> bytes:
    try:
        if Path(name).is_dir():
            raise InputError(Problem("this is a folder; name the files in it", file=name))
        path = next((Path(form) for form in _accent_forms(name) if Path(form).exists()), Path(name))
        with path.open("rb") as stream:
            content = _content_of(stream, name)
    except (OSError, ValueError) as error:
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else getattr(error, "strerror", error)
        raise InputError(Problem(f"cannot be read: {reason}", file=name)) from None
    return content


def _accent_forms(name: str) -> tuple[str, str]:
    """A study's text has its accents joined to their letters, and a file from macOS may have them apart."""
    return name, unicodedata.normalize("NFD", name[:_LONGEST_PATH]) + name[_LONGEST_PATH:]


def _normal_name(path: str | Path) -> str:
    """The path without `.` and `..`, and with forward slashes on every system, as files in memory are named."""
    return os.path.normpath(path).replace(os.path.sep, "/")


def _content_of(stream: BinaryIO, name: str) -> bytes:
    """A pipe has no size, so what follows the stated size is read in pieces, up to the limit."""
    size = os.fstat(stream.fileno()).st_size
    pieces = [stream.read(size)] if size <= MAX_FILE_BYTES else []
    while size <= MAX_FILE_BYTES and (piece := stream.read(2**20)):
        pieces.append(piece)
        size += len(piece)
    if size > MAX_FILE_BYTES:
        raise InputError(Problem(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB", file=name))
    return b"".join(pieces)


def read_from_memory(files: Mapping[str, bytes]) -> FileReader:
    """A reader of uploaded files, which never touches the disk. Browsers drop folders, so a bare name also matches."""

    def read(name: str) -> bytes:
        for candidate in (*_accent_forms(name), *_accent_forms(PurePosixPath(name).name)):
            if candidate in files:
                return files[candidate]
        raise InputError(Problem("cannot be read: it is not among the files that were sent", file=name))

    return read


def read_study(names: Sequence[str], read: FileReader = read_from_disk) -> LoadedStudy:
    """Raises InputError only where nothing can be made of a file. Lesser problems wait for the study's check."""
    file_names: list[str] = []

    def noting(name: str) -> bytes:
        file_names.append(name)
        return read(name)

    loaded = _StudyReader(noting).study(names, ())
    return replace(loaded, _file_names=tuple(file_names))


class _StudyReader:
    def __init__(self, read: FileReader) -> None:
        self.read = read
        self._includes = 0

    def study(self, names: Sequence[str], including: tuple[str, ...]) -> LoadedStudy:
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise InputError(Problem(f"a study may include at most {MAX_INCLUDES} files", file=including[-1]))
        findings = Findings()
        files = []
        for name in names:
            with findings.gathering():
                files.append((name, self.read(name)))
        findings.raise_errors()
        if not files:
            raise InputError(Problem("no file was named"))
        if len(files) == 1 and _is_galileo(*files[0]):
            from tripwise.formats.galileo import read_galileo

            return LoadedStudy(*read_galileo(*files[0], findings), findings)
        if len(files) == 1 and is_case_file(*files[0]):
            return _screening_of(*files[0])
        if all(_is_xml(name, content) for name, content in files):
            from tripwise.formats.mef import read_mef

            study, places = read_mef(files, findings)
            return LoadedStudy(study, places, findings)
        if len(files) > 1:
            message = "give one YAML study or Galileo tree at a time; only Open-PSA XML files join into one model"
            raise InputError(Problem(message, file=next(name for name, content in files if not _is_xml(name, content))))
        [(_, content)] = files
        return _YamlStudy(self, names[0], findings, including).load(content)


def is_yaml_study(name: str, content: bytes) -> bool:
    return not (_is_galileo(name, content) or is_case_file(name, content) or _is_xml(name, content))


def _screening_of(name: str, content: bytes) -> LoadedStudy:
    """A power-flow case alone is a network study with every default."""
    study = Study(title=f"Screening of {Path(name).name}")
    study.grid.case.name, study.grid.case.content = Path(name).name, content
    return LoadedStudy(study, {"": (name, 0)})


def _is_galileo(name: str, content: bytes) -> bool:
    return name.lower().endswith(".dft") or bool(re.match(rb'\s*toplevel +"', content[:200]))


def _is_xml(name: str, content: bytes) -> bool:
    return name.lower().endswith(".xml") or content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def _drops_figures(own: Part, included: Part) -> bool:
    """Whether `own` reads as an override of `included`, as it leaves out a main value that the other gives."""

    def modes_with_values(part: Part) -> set[str]:
        return {mode.name for mode in part.modes if mode.data.HasField("basis")}

    if own.catalog_id or own.revision or own.data.HasField("basis"):
        return False
    if included.data.HasField("basis"):
        return not modes_with_values(own)
    return bool(modes_with_values(included) - modes_with_values(own))


class _YamlStudy:
    """One YAML file, with the studies that it includes and the tables that it names."""

    def __init__(self, reader: _StudyReader, name: str, findings: Findings, including: tuple[str, ...]) -> None:
        self._reader = reader
        self._name = name
        self._findings = findings
        self._including = (*including, _normal_name(name))
        self._study = Study()
        self._own_places: dict[str, Place] = {}
        # Each is the path here, the path in the included study, and that study.
        self._included: list[tuple[str, str, LoadedStudy]] = []

    def load(self, content: bytes) -> LoadedStudy:
        from tripwise.formats.yaml import MessageSpeller, parse_yaml

        root = parse_yaml(decode_text(content, self._name, self._findings), self._name, self._findings)
        if not isinstance(root.value, dict):
            message = "this is not a study: a study is YAML with a key such as `fault_tree:`, or Open-PSA XML"
            raise InputError(Problem(message, file=self._name, line=root.line))
        speller = MessageSpeller(self._name, self._findings, self._include)
        self._own_places = speller.places
        speller.fill(self._study, root)
        self._adopt_included_parts()
        for input_file, path in speller.input_files:
            if input_file.name and not input_file.content:
                try:
                    input_file.content = self._reader.read(self._beside(input_file.name))
                except InputError as error:
                    self._findings.error(path, str(error))
        return LoadedStudy(self._study, self, self._findings)

    def get(self, path: str, /) -> Place | None:
        if path in self._own_places:
            return self._own_places[path]
        for here, there, included in reversed(self._included):
            if lies_within(path, here):
                inner = path[len(here) :]
                first_key = re.split(r"[.\[]", inner.lstrip("."))[0]
                replaced = child_path(here, first_key) in self._own_places
                return None if replaced else included._places.get(there + inner)
        return None

    def _beside(self, name: str) -> str:
        return _normal_name(Path(self._name).parent / name.replace("\\", "/"))

    def _include(self, message: Message, entries: dict[str, "Node"], path: str) -> dict[str, "Node"]:
        """`include:` starts a study, or a model within it, from other files. The keys beside it replace theirs."""
        if isinstance(message, CarriedCatalog) and "include" in entries:
            self._include_components(message, entries, path)
            return {key: value for key, value in entries.items() if key != "include"}
        model = _MODEL_FIELDS.get(message.DESCRIPTOR, "")
        if "include" not in entries or not (model or message is self._study):
            return entries
        node = entries["include"]
        names = [self._beside(str(item.value)) for item in (node.value if isinstance(node.value, list) else [node])]
        try:
            if set(names) & set(self._including):
                raise InputError(Problem("the file includes itself", file=names[0]))
            included = self._reader.study(names, self._including)
            if model and not included.study.HasField(model):  # type: ignore[arg-type]
                raise InputError(Problem(f"the file holds no {model}", file=names[0]))
            if model and included.study.HasField("catalog"):
                fault = "the file carries catalog entries, which only an `include` at the top of a study brings"
                raise InputError(Problem(fault, file=names[0]))
            if included._findings.errors:
                raise InputError(*map(included.locate, included._findings.errors))
        except InputError as error:
            self._refuse_include(error, node, path)
        else:
            message.CopyFrom(getattr(included.study, model) if model else included.study)
            self._findings.add_warnings(map(included.locate, included._findings.warnings))
            self._included.append((path, model, included))
            if not model and (inner := included.study.WhichOneof("model")):
                self._included.append((inner, inner, included))
        return {key: value for key, value in entries.items() if key != "include"}

    def _include_components(self, catalog: CarriedCatalog, entries: dict[str, "Node"], path: str) -> None:
        """`catalog: {include: FILE}` takes the entries of a catalog file, such as `catalog estimate` writes."""
        from tripwise.formats.yaml import MessageSpeller, parse_yaml

        node, findings, document = entries["include"], Findings(), ComponentFile()
        try:
            if "components" in entries:
                raise InputError(Problem("a file and components cannot both be given; override an entry under `parts`"))
            if not isinstance(node.value, str) or not node.value.lower().endswith((".yaml", ".yml")):
                raise InputError(Problem("name one catalog file in YAML, as `tripwise catalog estimate` writes"))
            name = self._beside(node.value)
            speller = MessageSpeller(name, findings)
            speller.fill(document, parse_yaml(decode_text(self._reader.read(name), name, findings), name, findings))
            check_format_version(document.format_version, CATALOG_FORMAT_VERSION, findings)
            if findings.errors:
                raise InputError(*(locate(problem, speller.places) for problem in findings.errors))
            if not document.components:
                raise InputError(Problem("the file holds no components", file=name))
        except InputError as error:
            self._refuse_include(error, node, path)
        else:
            catalog.components.extend(document.components)
            self._findings.add_warnings(findings.warnings)
            self._included.append((child_path(path, "components"), "components", LoadedStudy(Study(), speller.places)))

    def _refuse_include(self, error: InputError, node: "Node", path: str) -> None:
        for problem in error.problems:
            self._findings.error(child_path(path, "include"), f"include: {problem}", file=self._name, line=node.line)

    def _adopt_included_parts(self) -> None:
        """An included study brings its parts, apart from those that this file defines itself."""
        own = {part.name for part in self._study.parts} if "parts" in self._own_places else set()
        present = {part.name: part for part in self._study.parts}
        for here, _, included in list(self._included):
            for index, part in enumerate(included.study.parts):
                if part.name not in present:
                    self._included.append((f"parts[{len(self._study.parts)}]", f"parts[{index}]", included))
                    self._study.parts.append(part)
                    present[part.name] = part
                elif part.name not in own and present[part.name] != part:
                    self._findings.error(
                        here, f"included files define the part {part.name!r} differently; define it here"
                    )
                elif part.name in own and _drops_figures(present[part.name], part):
                    place = [item.name for item in self._study.parts].index(part.name)
                    note = f"{part.name!r} replaces the whole included part, so its figures are lost; restate them here"
                    self._findings.warn(f"parts[{place}]", note)
