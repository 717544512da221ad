"""POTT studies a second through the gateway, from 16 callers whose studies all differ, beside the first release."""

import base64
import http.client
import json
import math
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import grpc
import psutil
from google.protobuf.json_format import MessageToDict, ParseDict

from benchmarks.gateway_studies import Variant, variant
from benchmarks.runs import choose, in_turn, spread
from benchmarks.targets import report
from tests.platform import Platform
from tests.releases.release import TODAY, ReleasedPlatform, checked_out
from tripwise.formats import read_from_memory, read_study
from tripwise.v1.study_pb2 import Result
from tripwise.v1.study_service_pb2 import RunStudyRequest

RELEASE = "35f1062"
CALLERS = 16
TARGET_RATIO = 4
WARM_UP_SECONDS = 4
TIMED_SECONDS = 6
# A run ends early if a platform answers more than these. Making them is no part of the time.
STUDIES_PER_SECOND = min(150 * (psutil.cpu_count() or 1), 1000)

Caller = Callable[[bytes], bytes]


class Way(NamedTuple):
    """How a study is sent: `request` spells it, `connect` gives one caller, and `result` reads an answer."""

    title: str
    request: Callable[[str], bytes]
    connect: Callable[[Any], Any]
    result: Callable[[bytes], Result]


class Load(NamedTuple):
    """`processor_seconds` is for one study, over all the platform's processes."""

    rate: float
    processor_seconds: float


def message_of(text: str) -> RunStudyRequest:
    return RunStudyRequest(study=read_study(["pott.yaml"], read_from_memory({"pott.yaml": text.encode()})).study)


def as_saved_json(text: str) -> bytes:
    file = {"name": "pott.yaml", "content": base64.b64encode(text.encode()).decode()}
    return json.dumps({"saved": {"files": [file]}}).encode()


def result_of_json(answer: bytes) -> Result:
    return ParseDict(json.loads(answer), Result())


@contextmanager
def grpc_caller(platform: Any) -> Iterator[Caller]:
    with grpc.insecure_channel(platform.grpc_address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
        yield channel.unary_unary("/tripwise.v1.StudyService/RunStudy")


@contextmanager
def http_caller(platform: Any) -> Iterator[Caller]:
    def call(body: bytes) -> bytes:
        connection.request("POST", "/v1/studies:run", body, {"content-type": "application/json"})
        response = connection.getresponse()
        answer = response.read()
        assert response.status == http.HTTPStatus.OK, answer
        return answer

    with closing(http.client.HTTPConnection(urlsplit(platform.http_url).netloc)) as connection:
        yield call


WAYS = {
    "grpc": Way("gRPC", lambda text: message_of(text).SerializeToString(), grpc_caller, Result.FromString),
    "json": Way(
        "HTTP, as JSON", lambda text: json.dumps(MessageToDict(message_of(text))).encode(), http_caller, result_of_json
    ),
    "saved": Way("HTTP, as a YAML file", as_saved_json, http_caller, result_of_json),
}
RESHAPED = "reshaped-"


def main() -> int:
    choice = choose([*WAYS, *(RESHAPED + name for name in WAYS)], __doc__)
    seeds, release = count(), checked_out(RELEASE)
    for code in (release, TODAY):
        code.python("-c", "from tripwise.boolean._warm_up import warm_up; warm_up()")
    with (
        tempfile.TemporaryDirectory(prefix="tripwise-bench-") as folder,
        ReleasedPlatform(release, Path(folder, "released")) as released,
        Platform(Path(folder, "today")) as today,
    ):
        for part in choice.parts:
            way, is_reshaped = WAYS[part.removeprefix(RESHAPED)], part.startswith(RESHAPED)
            supplies = [Supply(way, seeds, is_reshaped=is_reshaped) for _ in range(2)]
            contestants = [partial(load, *pair) for pair in zip((released, today), supplies, strict=True)]
            for contestant in contestants:
                contestant(WARM_UP_SECONDS)
            before, now = in_turn(choice.runs, *(partial(contestant, TIMED_SECONDS) for contestant in contestants))
            ratio = spread(run.rate for run in now).median / spread(run.rate for run in before).median
            work = f"{way.title}, {'names, structure and figures' if is_reshaped else 'figures'} differing"
            figures = f"{ratio:.1f} times the rate\n    today: {described(now)}\n    {RELEASE}: {described(before)}"
            report(work, figures, f"at least {TARGET_RATIO} times", met=ratio >= TARGET_RATIO)
    return 0


def described(runs: Sequence[Load]) -> str:
    rate, milliseconds = spread(run.rate for run in runs), spread(1000 * run.processor_seconds for run in runs)
    return f"{rate:.0f} studies a second, each with {milliseconds:.1f} ms of processor time"


class Supply:
    """Studies that are ready to be sent. Each is sent once."""

    def __init__(self, way: Way, seeds: Iterator[int], *, is_reshaped: bool) -> None:
        self.way = way
        self.waiting: list[tuple[Variant, bytes]] = []
        self._variants = (variant(seed, is_reshaped=is_reshaped) for seed in seeds)

    def refill(self, size: int) -> None:
        while len(self.waiting) < size:
            study = next(self._variants)
            self.waiting.append((study, self.way.request(study.text)))


def load(platform: Any, supply: Supply, seconds: float) -> Load:
    """The answers are checked after the clock has stopped, as the callers share the platform's cores."""

    def keep_calling(_: int) -> list[tuple[Variant, bytes]]:
        answers = []
        with supply.way.connect(platform) as call:
            while time.perf_counter() < began + seconds:
                try:
                    study, request = supply.waiting.pop()
                except IndexError:
                    break
                answers.append((study, call(request)))
        return answers

    supply.refill(math.ceil(STUDIES_PER_SECOND * seconds))
    with ThreadPoolExecutor(CALLERS) as callers:
        worked, began = processor_seconds(platform), time.perf_counter()
        answers = [pair for found in callers.map(keep_calling, range(CALLERS)) for pair in found]
        elapsed, worked = time.perf_counter() - began, processor_seconds(platform) - worked
    for study, answer in answers:
        found = [top.probability for top in supply.way.result(answer).fault_tree.top_events]
        assert all(math.isclose(*pair, rel_tol=1e-12) for pair in zip(found, study.probabilities, strict=True)), found
    return Load(len(answers) / elapsed, worked / len(answers))


def processor_seconds(platform: Any) -> float:
    supervisor, total = psutil.Process(platform.supervisor.pid), 0.0
    for process in (supervisor, *supervisor.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            times = process.cpu_times()
            total += times.user + times.system + times.children_user + times.children_system
    return total


if __name__ == "__main__":
    sys.exit(main())
