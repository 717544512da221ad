"""Studies through the gateway give what they give in process."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import tripwise
from tests.components import component
from tests.platform import http_request, wait_until
from tests.queued_studies import finished
from tests.shared_data import EXAMPLES, data_folder
from tests.studies import load_text

SUPPLY = """
    parts:
      {parts}
    supply:
      voltage_class: high
      manual_transfer_time: 1 h
      lines:
        W1: {{length: 60 km, fault_rate: 0.08 /km/year, repair_time: 8 h}}
        W2: {{length: 60 km, fault_rate: 0.08 /km/year, repair_time: 8 h}}
      operations:
        open: {first}
        close: {second}
"""
DEMANDS_PER_YEAR = 1.6 * 0.08 * 60
BOTH_LINES_PER_YEAR = (0.08 * 60) ** 2 * 16 / 8760


def supply(first, second=0, parts="{}"):
    return load_text(SUPPLY.format(first=first, second=second, parts=parts))


def failure_probability(result):
    """The sum of the two operations' probabilities, worked back from the frequency."""
    return pytest.approx((result.supply.interruption_frequency_per_year - BOTH_LINES_PER_YEAR) / DEMANDS_PER_YEAR)


def answer_as_job(client, loaded):
    return client.get_job_result(finished(client, loaded).id, source=loaded)


@pytest.fixture(params=["at once", "queued"])
def answer(request, client):
    return client.run if request.param == "at once" else lambda loaded: answer_as_job(client, loaded)


@pytest.mark.parametrize(
    "name",
    [
        "pott-schemes",
        "maintenance-phases",
        "safety-integrity",
        "generator-rejection",
        "interacting-schemes",
        "load-shedding",
        "staged-rejection",
        "ats-supply",
        "ats-regression",
        "planning-study",
        "grid-reference/study",
    ],
)
def test_each_kind_of_study_gives_the_result_that_it_gives_in_process(answer, name):
    loaded = tripwise.load_study(EXAMPLES / f"{name}.yaml")
    assert answer(loaded) == tripwise.run(loaded)


@pytest.mark.parametrize("faulty", [supply("circuit-braker", 1.5), supply("{prt: modem}", "circuit-braker")])
def test_problems_come_back_at_the_callers_lines(client, answer, faulty):
    with pytest.raises(tripwise.InputError) as here:
        tripwise.check(faulty)
    assert [problem.line for problem in here.value.problems] == [11, 12]
    for remotely in (answer, client.check):
        with pytest.raises(tripwise.InputError) as there:
            remotely(faulty)
        assert there.value.problems == here.value.problems


def test_warnings_come_back_at_the_callers_lines(client, answer):
    loaded = supply(0.004, parts="spare: 0.1")
    assert [warning.line for warning in answer(loaded).supply.provenance.warnings] == [3]
    assert client.check(loaded) == tripwise.check(loaded)


def test_a_changed_part_changes_the_result_unless_its_revision_is_pinned(client, answer):
    first = client.create_component(component("moving", 0.001)).revision
    latest, pinned = supply("moving"), supply("old", parts=f"old: {{from: moving, revision: {first}}}")
    client.update_component(component("moving", 0.002, etag="*"))
    assert failure_probability(answer(latest)) == 0.002
    assert answer(latest).supply.provenance.catalog_entries[0].revision == first + 1
    client.delete_component("moving")
    assert failure_probability(answer(pinned)) == 0.001
    with pytest.raises(tripwise.InputError, match="no part 'moving'"):
        answer(supply("old", "moving", parts=f"old: {{from: moving, revision: {first}}}"))


def test_a_study_never_sees_half_of_an_import(client):
    def store(step):
        client.import_components(
            [component("left", step / 1000, etag="*"), component("right", 0.1 - step / 1000, etag="*")]
        )

    def keep_storing():
        for step in cycle(range(1, 40)):
            if stop.is_set():
                return
            store(step)

    store(0)
    loaded, stop, revisions = supply("left", "right"), threading.Event(), set()
    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(keep_storing)
        try:
            while len(revisions) < 30 and not writer.done():
                result = client.run(loaded)
                assert failure_probability(result) == 0.1
                revisions.add(result.supply.provenance.catalog_entries[0].revision)
        finally:
            stop.set()
    writer.result()
    assert len(revisions) == 30


@pytest.mark.parametrize("name", ["gateway", "catalog", "fault_tree", "risk", "ats"])
def test_each_process_has_the_standard_health_service_and_reflection(platform, name):
    with grpc.insecure_channel(platform.record["processes"][name]["grpc_address"]) as channel:
        own = [item for item in ProtoReflectionDescriptorDatabase(channel).get_services() if "tripwise" in item]
        assert len(own) == (4 if name == "gateway" else 1)
        for service in ("", *own):
            status = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=service)).status
            assert status == health_pb2.HealthCheckResponse.SERVING


def test_a_hard_tree_does_not_stall_a_small_one_and_stops_with_its_caller(platform, client):
    hard = tripwise.load_study(data_folder("aralia") / "nus9601.xml")
    small = tripwise.load_study(EXAMPLES / "pott-schemes.yaml")
    service = platform.record["processes"]["fault_tree"]
    process = psutil.Process(service["pid"])
    expected, before, stop = client.run(small), process.cpu_times().user, threading.Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(client.run, hard, budget=tripwise.Budget(cancelled=stop.is_set))
        try:
            wait_until(lambda: process.cpu_times().user > before + 1.5)
            assert client.run(small, budget=tripwise.Budget(seconds=30)) == expected
            assert not running.done()
        finally:
            stop.set()
    assert isinstance(running.exception(), tripwise.CancelledError)
    idle = 'tripwise_rpc_in_progress{method="Analyse",service="FaultTreeService"} 0.0'
    wait_until(lambda: idle in http_request(service["http_url"], "GET", "/metrics").text, 120)
