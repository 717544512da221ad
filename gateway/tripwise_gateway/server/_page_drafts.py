"""Reads the study that the page's views share, writes their changes into its text, and runs variants of it."""

import io
import re
import zipfile
import zlib
from collections import deque
from pathlib import PurePosixPath
from typing import Any

from starlette.responses import JSONResponse, Response

from tripwise.core import InputError, Problem
from tripwise.formats import Draft, LoadedStudy, located_in_order, reading_of
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._page_calls import DOWNLOAD, PageCall, PageRoutes, files_json, findings_json, form_of

# Each edit and preview sends the files that the last answer gave, and a large tree takes long to read again.
_recent_drafts: deque[Draft] = deque(maxlen=4)
_MAX_KEPT_BYTES = 1_000_000
_MAX_UNPACKED_BYTES = 100_000_000
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX/)")


def _draft_of(page: PageCall) -> Draft:
    files = page.files()
    # The order of the files says which is the study's own.
    same = (draft for draft in _recent_drafts.copy() if list(draft.files.items()) == list(files.items()))
    return next(same, None) or _kept(Draft(files))


def _kept(draft: Draft) -> Draft:
    if sum(map(len, draft.files.values())) <= _MAX_KEPT_BYTES:
        _recent_drafts.append(draft)
    return draft


def _read(page: PageCall) -> Response:
    return JSONResponse(_reading(_draft_of(page)))


def _start(page: PageCall) -> Response:
    files = page.files() if "saved" in page.body else {}
    return _with_own_file(Draft.started(page.body.get("study", {}), files))


def _edit(page: PageCall) -> Response:
    return _with_own_file(_kept(_draft_of(page).edited(page.body.get("study", {}))))


def _run(page: PageCall) -> Response:
    study = _draft_of(page).variant(page.body.get("study", {}))
    return JSONResponse(json_of(page.studies.run(LoadedStudy(study), page.call)))


def _zip(page: PageCall) -> Response:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in page.files().items():
            steps = PurePosixPath(name.replace("\\", "/")).parts
            archive.writestr("/".join(step for step in steps if step not in ("/", "..")) or "file", content)
    return Response(packed.getvalue(), media_type=DOWNLOAD)


def _unzip(page: PageCall) -> Response:
    """The files, with those of a study's archive in its place. Any other archive, such as a CGMES case, stays whole."""
    files = [own for name, content in page.files().items() for own in _study_in(name, content) or [(name, content)]]
    return JSONResponse({"files": files_json(files)})


def _study_in(name: str, content: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [item for item in archive.infolist() if not item.is_dir() and not _HIDDEN.search(item.filename)]
            if not any(_is_study(archive, item) for item in members):
                return []
            if sum(item.file_size for item in members) > _MAX_UNPACKED_BYTES:
                raise InputError(Problem(f"{name} unpacks to more than {_MAX_UNPACKED_BYTES // 10**6} MB"))
            return [(item.filename, _start_of(archive, item, item.file_size)) for item in members]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, EOFError, OSError):
        raise InputError(Problem(f"{name} cannot be unpacked; it is damaged, or has a password")) from None


def _is_study(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    ending = PurePosixPath(member.filename).suffix.lower()
    if ending == ".xml":
        return b"<opsa-mef" in _start_of(archive, member, 4096)
    return ending in (".yaml", ".yml", ".json")


def _start_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int) -> bytes:
    with archive.open(member) as stream:
        return stream.read(size)


def _reading(draft: Draft) -> dict[str, Any]:
    errors = located_in_order(draft.loaded, reading_of(draft.loaded).errors)
    return {
        "study": form_of(draft.study),
        "errors": findings_json(errors),
    }


def _with_own_file(draft: Draft) -> Response:
    name, content = next(iter(draft.files.items()))
    return JSONResponse(_reading(draft) | {"file": json_of(InputFile(name=name, content=content))})


DRAFT_ROUTES: PageRoutes = {
    "POST /web/drafts:read": _read,
    "POST /web/drafts:start": _start,
    "POST /web/drafts:edit": _edit,
    "POST /web/drafts:run": _run,
    "POST /web/drafts:zip": _zip,
    "POST /web/drafts:unzip": _unzip,
}
