"""Writes a report's inputs into a folder, as a study that runs as it is."""

import re
from collections.abc import Mapping
from pathlib import Path

from google.protobuf.json_format import MessageToJson

from tripwise.audit._earlier_reports import EarlierReportError
from tripwise.audit._filed import FiledReport, read_report
from tripwise.catalog import builtin_components
from tripwise.contract import result_body
from tripwise.core import InputError, Problem
from tripwise.formats import read_from_memory, read_study, reading_of, to_yaml
from tripwise.schema import messages_within
from tripwise.v1.catalog_pb2 import Part
from tripwise.v1.study_pb2 import Study
from tripwise.v1.table_pb2 import InputFile

MAX_FILES = 1000

_STUDY, _CATALOG, _RESULT = "study.yaml", "catalog.yaml", "result.json"
_UNSAFE = re.compile(r"[^\w .+()-]")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_MAX_NAME_CHARACTERS = 50


def unpack(name: str, folder: str) -> tuple[list[str], list[Problem]]:
    """The files written, the study first, and what to beware of. The folder must be new or empty."""
    files, warnings = inputs_of(name)
    _write(files, Path(folder))
    return [str(Path(folder) / file) for file in files], warnings


def inputs_of(name: str, content: bytes | None = None) -> tuple[dict[str, bytes], list[Problem]]:
    """A report's files by name, the study first, and what to beware of."""
    try:
        report = read_report(name, content)
    except EarlierReportError as error:
        if not error.listing:
            raise
        files = {_STUDY: error.listing.encode()}
        printed = Problem("this report holds no record, so only the study that it prints is recovered", file=name)
        warnings = [printed, *error.problems[2:]]
    else:
        files = _files_of(report)
        warnings = [Problem(f"the report has been altered: {text}", file=name) for text in report.alterations]
    return files, warnings


def _files_of(report: FiledReport) -> dict[str, bytes]:
    report.require_inputs()
    study = Study()
    study.CopyFrom(report.study)
    study.ClearField("catalog")
    result = MessageToJson(result_body(report.result), preserving_proto_field_name=True)
    files = {_STUDY: b"", _CATALOG: b"", _RESULT: result.encode()}
    names: dict[tuple[str, bytes], str] = {}
    for file in messages_within(study, InputFile):
        key = (file.name, file.content)
        if key not in names:
            if len(names) == MAX_FILES:
                raise InputError(Problem(f"the report holds more than {MAX_FILES:,} files", file=report.name))
            names[key] = _free_name(file.name, files)
            files[names[key]] = file.content
        file.name = names[key]
        file.ClearField("content")

    carrier = Study(catalog=report.catalog)
    own_names = {part.name for part in messages_within(study, Part)} - {entry.id for entry in report.record.components}
    carrier.catalog.absent.extend(sorted(own_names & builtin_components().keys()))
    files[_STUDY] = to_yaml(study).encode()
    if carrier.catalog.ByteSize():
        files[_CATALOG] = f"# The catalog entries as they were at the run.\n{to_yaml(carrier)}".encode()
        files[_STUDY] = f"include: {_CATALOG}  # remove this line to use today's catalog\n".encode() + files[_STUDY]
    else:
        del files[_CATALOG]
    if errors := reading_of(read_study([_STUDY], read_from_memory(files))).errors:
        raise InputError(
            *(Problem(f"its study cannot be written as YAML: {error}", file=report.name) for error in errors)
        )
    return files


def _free_name(path: str, taken: Mapping[str, bytes]) -> str:
    """A plain file name with the same ending, which no other has on any file system."""
    name = _UNSAFE.sub("_", re.split(r"[/\\]", path)[-1])[-_MAX_NAME_CHARACTERS:].strip(" .-") or "file"
    if _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    folded, candidate, number = {other.casefold() for other in taken}, name, 1
    while candidate.casefold() in folded:
        number += 1
        candidate = f"{number}-{name}"
    return candidate


def _write(files: Mapping[str, bytes], folder: Path) -> None:
    if folder.is_symlink():
        raise InputError(Problem("this is a link; name a new or empty folder", file=str(folder)))
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(Problem("nothing is overwritten, so name a new or empty folder", file=str(folder)))
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        with (folder / name).open("xb") as stream:  # which follows no link, and replaces nothing
            stream.write(content)
