"""A client that openapi-python-client generates from /openapi.json, as it comes, calls every operation."""

import base64
import importlib
import json
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from tests.platform import Platform
from tests.shared_data import EXAMPLES
from tripwise import run
from tripwise.formats import read_study

pytestmark = [pytest.mark.clients, pytest.mark.xdist_group("generated-client")]

TOKEN = "writer-0123456789abcdef"
PACKAGE = "generated_tripwise"
TREE = """
format_version: 1
parts: {relay: 0.01, spare: 0}
fault_tree:
  gates:
    top: {or: [{part: generated}, {part: relay}]}
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Platform(tmp_path_factory.mktemp("generated"), {"WRITER_TOKENS": TOKEN}) as running:
        yield running


@pytest.fixture(scope="module")
def document(server):
    return server.http("GET", "/openapi.json").json


@pytest.fixture(scope="module")
def generated(document, tmp_path_factory):
    """The generated package, importable."""
    folder = tmp_path_factory.mktemp("package")
    (folder / "openapi.json").write_text(json.dumps(document))
    (folder / "config.yaml").write_text("post_hooks: []")  # they only format the code
    flags = ["--path", "openapi.json", "--config", "config.yaml", "--meta", "none", "--output-path", PACKAGE]
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning", *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, f"Generating {PACKAGE}", "")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module(PACKAGE)


class Api:
    """Calls the generated function of an operation, and remembers those that succeeded."""

    def __init__(self, generated, server, document):
        self.client = generated.AuthenticatedClient(server.http_url, TOKEN, httpx_args={"trust_env": False})
        self.models = importlib.import_module(f"{PACKAGE}.models")
        self.tags = {
            item["operationId"]: item["tags"][0] for verbs in document["paths"].values() for item in verbs.values()
        }
        self.succeeded = set()

    def __call__(self, name, *arguments, status=200, **options):
        module = importlib.import_module(f"{PACKAGE}.api.{snake_case(self.tags[name])}.{snake_case(name)}")
        response = module.sync_detailed(*arguments, client=self.client, **options)
        assert response.status_code == status, response.content
        if status == 200:
            self.succeeded.add(name)
        return response.parsed

    def model(self, message, /, **fields):
        return getattr(self.models, f"TripwiseV1{message}")(**fields)

    def parsed(self, message, fields):
        return getattr(self.models, f"TripwiseV1{message}").from_dict(fields)

    def post(self, name, **fields):
        return self(name, body=self.model(f"{name}Request", **fields))

    def stream(self, name, message, *arguments, **options):
        lines = self(name, *arguments, **options).splitlines()
        return [self.parsed(message, json.loads(line)["result"]) for line in lines]

    def saved(self, text):
        file = self.model("InputFile", name="study.yaml", content=base64.b64encode(text.encode()).decode())
        return self.model("StudyFiles", files=[file])


@pytest.fixture
def api(generated, server, document):
    made = Api(generated, server, document)
    with made.client:
        yield made


def snake_case(name):
    return re.sub(r"(?<=.)([A-Z])", r"_\1", name).lower()


def use_catalog(api):
    mode = api.model("FailureMode", name="failure", data=api.model("FailureData", unavailability=0.5))
    entry = api.post("CreateComponent", component=api.model("Component", id="generated", modes=[mode]))
    assert (entry.revision, entry.revision_author) == (1, "(unnamed)")
    assert abs(entry.revision_create_time - datetime.now(UTC)) < timedelta(minutes=5)
    entry.title, entry.modes[0].data.unavailability = "Überwacht", 0.02
    update = api.model("UpdateComponentRequest", component=entry)
    assert api("UpdateComponent", "generated", body=update).revision == 2
    assert api("UpdateComponent", "generated", body=update, status=409).details[0]["reason"] == "CONFLICT"
    assert api("GetComponent", "generated", revision=1).modes[0].data.unavailability == 0.5
    assert api("GetComponentFigures", "generated").modes[0].unavailability == 0.02
    assert [found.title for found in api("ListComponents", search="überwacht").components] == ["Überwacht"]
    first = api("ListComponentRevisions", "generated", page_size=1)
    second = api("ListComponentRevisions", "generated", page_token=first.next_page_token)
    assert [found.revision for found in first.components + second.components] == [2, 1]

    other = api.model("Component", id="other", modes=[mode])
    (change,) = api.post("ImportComponents", components=[other]).changes
    assert change.action == api.models.TripwiseV1ComponentChangeAction.ACTION_CREATED
    api("DeleteComponent", "other", etag=api("GetComponent", "other").etag)
    assert {"generated", "other"} & {found.id for found in api("GetCatalogSnapshot").components} == {"generated"}

    # With Jeffreys's prior, the mean rate is (failures + 1/2) / exposure.
    records = api.model("FieldRecords", failures=2, exposure_years=50)
    assert api.post("EstimateFailureData", records=records).data.failure_rate_per_year == 2.5 / 50
    events = {"columns": ["Date", "Unit"], "rows": [{"cells": ["2021-06-01", "A"]}]}
    inventory = {"columns": ["Id", "Model", "In service"], "rows": [{"cells": ["A", "X", "2021-01-01"]}]}
    fleet = api.parsed("FleetRecords", {"events": events, "inventory": inventory, "until": "2023-01-01"})
    assert api.post("EstimateFleet", records=fleet).components[0].modes[0].data.failure_rate_per_year == 1.5 / 2


def top_probability(relay):
    return pytest.approx(1 - (1 - 0.02) * (1 - relay), rel=1e-12)


def use_studies(api):
    study = api.post("ReadStudy", saved=api.saved(TREE))
    assert [part.name for part in study.parts] == ["relay", "spare"]
    assert api.post("RunStudy", study=study).fault_tree.top_events[0].probability == top_probability(0.01)
    (error,) = api.post("CheckStudy", saved=api.saved(TREE.replace("part: relay", "part: rely"))).errors
    assert (error.line, "did you mean 'relay'" in error.message) == (6, True)


def use_jobs(api):
    states, actions = api.models.TripwiseV1JobState, api.models.TripwiseV1AuditEntryAction
    sweep = "sweep: {inputs: {parts.relay.unavailability: [0.1, 0.2, 0.3]}}"
    job = api.post("SubmitJob", study=api.post("ReadStudy", saved=api.saved(TREE + sweep)), request_id="generated")
    *_, ended = api.stream("WatchJob", "Job", job.id)
    assert (ended.state, ended.finished_point_count) == (states.STATE_SUCCEEDED, 3)
    assert api("GetJob", job.id) == ended
    assert api("ListJobs", state=states.STATE_SUCCEEDED).jobs == [ended]
    assert [value.number for value in api("GetJobStudy", job.id).sweep.inputs[0].values] == [0.1, 0.2, 0.3]
    assert api("GetJobResult", job.id).sweep.outputs[0].greatest == top_probability(0.3)
    rows = api("ListJobRows", job.id).rows
    assert [row.outputs[0] for row in rows] == [top_probability(relay) for relay in (0.1, 0.2, 0.3)]
    assert api.stream("StreamJobRows", "StreamJobRowsResponse", job.id, start_index=1)[0].rows == rows[1:]
    api("DeleteJob", job.id)
    assert api("GetJob", job.id, status=404).code == 5

    endless = "sweep: {design: sobol, points: 1048576, inputs: {parts.relay.unavailability: {low: 0.1, high: 0.2}}}"
    study = api.post("ReadStudy", saved=api.saved(TREE + endless))
    job = api.post("SubmitJob", study=study)
    assert api("CancelJob", job.id).state == states.STATE_CANCELLED
    assert api("RetryJob", job.id).state in (states.STATE_QUEUED, states.STATE_RUNNING)
    api("CancelJob", job.id)
    found = api("ListAuditEntries", action=actions.ACTION_JOB_CANCELLED, start_time=job.create_time).entries
    assert [(entry.subject, entry.author) for entry in found] == [(job.id, "(unnamed)")] * 2


def test_the_generated_client_calls_every_operation(api):
    use_catalog(api)
    use_studies(api)
    use_jobs(api)
    manual = (EXAMPLES.parent / "docs" / "api.md").read_text()
    assert api.succeeded == set(api.tags) == set(re.findall(r"^\| `(\w+)` \| `[A-Z]+ /v1", manual, re.MULTILINE))


@pytest.mark.parametrize("name", ["pott-schemes", "ats-supply"])
def test_its_models_lose_nothing_of_a_study_or_a_result(api, name):
    loaded = read_study([str(EXAMPLES / f"{name}.yaml")])
    study = api.parsed("Study", MessageToDict(loaded.study, preserving_proto_field_name=True))
    answer, expected = api.post("RunStudy", study=study), run(loaded.study)
    assert ParseDict(json.loads(json.dumps(answer.to_dict(), allow_nan=False)), type(expected)()) == expected


def test_every_schema_has_a_generated_type(api, document):
    names = [name for name in document["components"]["schemas"] if name != "Real"]  # a union needs no class
    generated = {name.lower() for name in api.models.__all__}
    assert [name for name in names if name.replace(".", "").lower() not in generated] == []


def test_a_second_tool_finds_the_document_valid(document):
    from openapi_spec_validator import OpenAPIV31SpecValidator

    assert list(OpenAPIV31SpecValidator(document).iter_errors()) == []
    # The specification also forbids two paths that differ only in the names of their variables.
    assert len({re.sub(r"\{.*?\}", "{}", path) for path in document["paths"]}) == len(document["paths"])


def test_a_stream_comes_as_plain_text_on_request(api, server):
    job = api.post("SubmitJob", study=api.post("ReadStudy", saved=api.saved(TREE.replace("generated", "modem"))))
    api("WatchJob", job.id)
    plain, usual = (
        server.http("GET", f"/v1/jobs/{job.id}:watch", headers={"authorization": f"Bearer {TOKEN}", "accept": accept})
        for accept in ("text/plain", "application/json, text/plain, */*")
    )
    api("DeleteJob", job.id)
    assert plain.text == usual.text
    assert [answer.headers.get_content_type() for answer in (plain, usual)] == ["text/plain", "application/x-ndjson"]
