import base64
import json
import re

import pytest
from jsonschema import Draft202012Validator
from prometheus_client.parser import text_string_to_metric_families

from tests.platform import http_request
from tests.shared_data import EXAMPLES
from tripwise.v1 import audit_service_pb2, catalog_service_pb2, job_service_pb2, study_service_pb2

SERVICES = [
    service
    for module in (study_service_pb2, catalog_service_pb2, job_service_pb2, audit_service_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
]


def saved(name, text):
    return {"saved": {"files": [{"name": name, "content": base64.b64encode(text.encode()).decode()}]}}


class Api:
    """Calls operations as the OpenAPI document describes them, and holds both directions to its schemas."""

    def __init__(self, platform):
        self.platform = platform
        self.document = platform.http("GET", "/openapi.json").json
        self.operations = {
            described["operationId"]: (verb.upper(), path, described)
            for path, verbs in self.document["paths"].items()
            for verb, described in verbs.items()
        }
        self.succeeded = set()

    def __call__(self, name, body=None, **parameters):
        verb, path, described = self.operations[name]
        assert set(parameters) <= {parameter["name"] for parameter in described["parameters"]}
        path = re.sub(r"\{(.*?)\}", lambda found: parameters.pop(found[1]), path)
        if body is not None:
            self.validate(body, described["requestBody"]["content"]["application/json"])
        answer = self.platform.http(verb, f"{path}?{'&'.join(f'{k}={v}' for k, v in parameters.items())}", body)
        assert answer.status == 200, answer.text
        media_type = answer.headers["content-type"]
        values = [json.loads(line) for line in answer.text.splitlines()]
        for value in values:
            self.validate(value, described["responses"]["200"]["content"][media_type])
        self.succeeded.add(name)
        return values[0] if media_type == "application/json" else [value["result"] for value in values]

    def validate(self, value, content):
        Draft202012Validator({**content["schema"], "components": self.document["components"]}).validate(value)


def test_every_operation_works_over_http_as_its_openapi_document_says(platform):
    api = Api(platform)
    files = saved("supply.yaml", (EXAMPLES / "ats-supply.yaml").read_text())
    study = api("ReadStudy", files)
    assert api("CheckStudy", {"study": study})["errors"] == []
    result = api("RunStudy", files)
    assert result == api("RunStudy", {"study": study})
    assert result["supply"]["interruption_frequency_per_year"] == pytest.approx(0.147393, abs=1e-6)

    data = api("EstimateFailureData", {"records": {"failures": 2, "exposure_years": 50}})["data"]
    events = {"columns": ["Date", "Unit"], "rows": [{"cells": ["2021-06-01", "A"]}]}
    inventory = {"columns": ["Id", "Model", "In service"], "rows": [{"cells": ["A", "X", "2021-01-01"]}]}
    fleet = api("EstimateFleet", {"records": {"events": events, "inventory": inventory, "until": "2023-01-01"}})
    assert fleet["components"][0]["modes"][0]["data"]["failure_rate_per_year"] == 1.5 / 2
    entry = api("CreateComponent", {"component": {"id": "by-http", "modes": [{"name": "failure", "data": data}]}})
    api("UpdateComponent", {"component": {**entry, "title": "Überwacht"}}, id="by-http")
    assert api("GetComponent", id="by-http", revision=1) == entry
    assert api("GetComponentFigures", id="by-http")["modes"][0]["failure_rate_per_year"] == 2.5 / 50
    assert len(api("ListComponentRevisions", id="by-http")["components"]) == 2
    assert api("ListComponents", search="by-http")["components"][0]["title"] == "Überwacht"
    assert api("ImportComponents", {"components": [{**entry, "etag": ""}], "validate_only": True})["changes"]
    assert api("DeleteComponent", id="by-http") == {}
    assert "by-http" not in [entry["id"] for entry in api("GetCatalogSnapshot")["components"]]
    assert [entry["revision"] for entry in api("ListAuditEntries", subject="by-http")["entries"]] == [2, 2, 1]

    sweep = {"inputs": [{"path": "load_mw", "values": [{"number": 1}, {"number": 2}]}]}
    job_id = api("SubmitJob", {"study": {**study, "sweep": sweep}})["id"]
    assert api("WatchJob", id=job_id)[-1] == api("GetJob", id=job_id)
    assert api("GetJobResult", id=job_id) == api("RunStudy", {"study": api("GetJobStudy", id=job_id)})
    assert api("StreamJobRows", id=job_id)[0]["rows"] == api("ListJobRows", id=job_id)["rows"]
    assert job_id in [job["id"] for job in api("ListJobs", state="STATE_SUCCEEDED")["jobs"]]
    api("DeleteJob", id=job_id)
    endless = {"design": "DESIGN_SOBOL", "points": 2**20}
    endless["inputs"] = [{"path": "load_mw", "low": {"number": 1}, "high": {"number": 2}}]
    job_id = api("SubmitJob", {"study": {**study, "sweep": endless}})["id"]
    for name in ("CancelJob", "RetryJob", "CancelJob"):
        assert (api(name, id=job_id)["state"] == "STATE_CANCELLED") == (name == "CancelJob")

    assert api.succeeded == set(api.operations) == {method.name for service in SERVICES for method in service.methods}


def test_the_manual_lists_every_route(platform):
    manual = (EXAMPLES.parent / "docs" / "api.md").read_text()
    listed = set(re.findall(r"^\| `(\w+)` \| `(\w+) (/\S+)`", manual, re.MULTILINE))
    assert listed == {(name, verb, path) for name, (verb, path, _) in Api(platform).operations.items()}


def violations(answer):
    assert answer.status == 400
    return {item["field"]: item["description"] for item in answer.json["details"][1]["field_violations"]}


def test_every_misspelled_or_mistyped_field_is_named_at_once(platform):
    body = {"study": {"titel": "x", "parts": [{"name": "a"}, {"name": "b", "revision": -1}], "limits": 3}}
    found = violations(platform.http("POST", "/v1/studies:run", body))
    assert set(found) == {"study.titel", "study.parts[1].revision", "study.limits"}
    assert "did you mean 'title'" in found["study.titel"]
    assert "did you mean 'page_size'" in violations(platform.http("GET", "/v1/components?pagesize=3"))["pagesize"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b"\xff\xfe\xfd",
        b'{"study": {}, "study": {}}',
        b'{"study": {"title": "\\ud800"}}',
        b'{"\\ud800": 1}',
        b'{"study": []}',
        b'{"study": {"format_version": 1e999}}',
        b'{"saved": {"files": [{"name": "a.yaml", "content": "not base64!"}]}}',
        pytest.param(b"[" * 100_000, id="deep"),
    ],
)
def test_a_broken_body_is_bad_input(platform, body):
    assert violations(platform.http("POST", "/v1/studies:run", body))


def test_problems_in_saved_files_carry_their_lines_and_no_path_is_opened(platform):
    on_disk = EXAMPLES / "ats-supply.yaml"
    answer = platform.http("POST", "/v1/studies:run", saved("mine.yaml", f"title: x\ninclude: {on_disk}\n"))
    finding = answer.json["details"][2]
    assert (answer.status, finding["file"], finding["line"]) == (400, "mine.yaml", 2)
    assert "not among the files that were sent" in finding["message"]


@pytest.mark.parametrize(
    ("verb", "path", "body", "status"),
    [
        ("GET", "/v1/components/nothing-like-it", None, 404),
        ("GET", "/v1/jobs/0123456789abcdef:watch", None, 404),
        ("GET", "/v1/nothing", None, 404),
        ("PATCH", "/v1/components/modem", None, 405),
        ("DELETE", "/v1/components/modem?etag=stale", None, 409),
        ("DELETE", "/v1/components/modem", {"etag": "stale"}, 400),
        ("PUT", "/v1/components/modem", {"component": {"id": "other"}}, 400),
    ],
)
def test_a_failure_has_its_http_status_and_a_json_body(platform, verb, path, body, status):
    answer = platform.http(verb, path, body)
    assert answer.status == status and answer.json["message"]


def test_another_sites_page_is_refused(platform):
    assert platform.http("GET", "/healthz").json["status"] == "ok"
    for url in (platform.http_url, platform.record["processes"]["risk"]["http_url"]):
        assert http_request(url, "GET", "/healthz").status == 200
        assert http_request(url, "GET", "/healthz", headers={"host": "other.example"}).status == 403
        assert http_request(url, "GET", "/metrics", headers={"origin": "https://other.example"}).status == 403


def test_calls_are_counted_and_logged_under_one_id_at_the_gateway_and_the_service(platform):
    def count(url):
        labels = {"service": "CatalogService", "method": "GetComponentFigures", "code": "NOT_FOUND"}
        families = text_string_to_metric_families(http_request(url, "GET", "/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return sum(item.value for item in samples if (item.name, item.labels) == ("tripwise_rpc_total", labels))

    urls = [platform.http_url, platform.record["processes"]["catalog"]["http_url"]]
    before = [count(url) for url in urls]
    answer = platform.http("GET", "/v1/components/absent/figures", headers={"x-request-id": "trace-me"})
    assert answer.headers["x-request-id"] == "trace-me"
    assert [count(url) - 1 for url in urls] == before
    lines = [json.loads(line) for line in platform.log.splitlines() if "trace-me" in line]
    assert [(line["process"], line["code"]) for line in lines] == [("catalog", "NOT_FOUND"), ("gateway", "NOT_FOUND")]
