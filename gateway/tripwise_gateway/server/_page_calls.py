"""What the routes under /web share. They are the page's own, and no part of the API."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from google.protobuf.json_format import MessageToDict, ParseDict, ParseError
from google.protobuf.message import Message
from starlette.responses import Response

from tripwise.core import InputError, Problem, finding_of
from tripwise.v1.study_service_pb2 import StudyFiles
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._study_service import StudyService, files_of
from tripwise_services.jobs import JobService
from tripwise_services.rpc import Call

DOWNLOAD = "application/octet-stream"

_Parsed = TypeVar("_Parsed", bound=Message)


@dataclass(frozen=True)
class PageCall:
    """`body` is the request's JSON object, and `path` holds the variables of its route."""

    body: dict[str, Any]
    path: dict[str, str]
    call: Call
    studies: StudyService
    jobs: JobService

    def message(self, key: str, message: _Parsed) -> _Parsed:
        """Fills the message from that key of the body, or from the whole body if the key is empty."""
        try:
            return ParseDict(self.body.get(key, {}) if key else self.body, message)
        except (ParseError, TypeError) as error:
            raise InputError(Problem(str(error)[:500])) from None

    def files(self) -> dict[str, bytes]:
        """Those under `saved`, by name."""
        return files_of(self.message("saved", StudyFiles()))


# By verb and path, as "POST /web/drafts:read". Each needs a reader's token, and runs in a thread.
PageRoutes = dict[str, Callable[[PageCall], Response]]


def json_object(body: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(body or b"{}"))
    except (ValueError, TypeError, RecursionError):
        raise InputError(Problem("the body is not a JSON object")) from None


def form_of(message: Message) -> dict[str, Any]:
    """The message as the views edit it, with its unset fields absent."""
    return MessageToDict(message, preserving_proto_field_name=True)


def findings_json(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    return [json_of(finding_of(problem)) for problem in problems]


def files_json(files: Iterable[tuple[str, bytes]]) -> list[dict[str, Any]]:
    return [json_of(InputFile(name=name, content=content)) for name, content in files]
