"""The catalog service, through the gateway."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.components import component
from tripwise import InputError
from tripwise.catalog._catalog import builtin_components
from tripwise.v1.catalog_pb2 import Component, FieldRecords
from tripwise.v1.catalog_service_pb2 import ComponentChange
from tripwise_gateway import AlreadyExistsError, ConflictError, NotFoundError


def test_it_starts_with_the_papers_components_and_their_sources(client):
    listed = {entry.id: entry for entry in client.list_components()}
    assert all(listed[name].source for name in builtin_components())
    assert listed["circuit-breaker"].modes[0].data.unavailability == 300e-6


def test_figures_follow_from_detection_channels(client):
    (mode,) = client.get_component_figures("circuit-breaker-by-detection").modes
    assert mode.linear_unavailability == pytest.approx(295.5e-6, abs=0.05e-6)
    assert mode.failure_rate_per_year == pytest.approx(1 / 200)


def test_revisions_never_change_and_outlive_a_delete(client):
    first = client.create_component(component("life", 1e-4))
    second = client.update_component(component("life", 2e-4, etag=first.etag))
    assert client.update_component(second) == second
    client.delete_component("life", etag=second.etag)
    with pytest.raises(NotFoundError, match="was deleted"):
        client.get_component("life")
    assert client.get_component("life", revision=1) == first
    third = client.create_component(component("life", 1e-4))
    assert third.revision == 3 and third.etag != first.etag
    assert list(client.list_component_revisions("life")) == [third, second, first]
    with pytest.raises(NotFoundError, match="no revision 4"):
        client.get_component("life", revision=4)


def test_writes_that_would_lose_something_are_refused(client):
    first = client.create_component(component("guarded"))
    second = client.update_component(component("guarded", 2e-4, etag="*"))
    with pytest.raises(AlreadyExistsError):
        client.create_component(component("guarded"))
    with pytest.raises(ConflictError):
        client.update_component(first)
    with pytest.raises(ConflictError):
        client.delete_component("guarded", etag=first.etag)
    with pytest.raises(InputError, match="etag"):
        client.update_component(component("guarded"))
    with pytest.raises(NotFoundError, match="did you mean 'guarded'"):
        client.update_component(component("gaurded", etag="*"))
    assert client.get_component("guarded") == second


def test_of_updates_from_the_same_etag_exactly_one_wins(client):
    etag = client.create_component(component("raced")).etag
    with ThreadPoolExecutor(8) as pool:
        tries = [pool.submit(client.update_component, component("raced", price=n, etag=etag)) for n in range(8)]
    assert sum(isinstance(attempt.exception(), ConflictError) for attempt in tries) == 7
    assert client.get_component("raced").revision == 2


def test_an_import_stores_all_or_nothing_and_names_every_problem(client):
    good = [component("batch-a"), component("batch-b")]
    with pytest.raises(InputError) as caught:
        client.import_components([*good, component("batch-c", 1.5), component("has space"), component("batch-a")])
    fields = {problem.field for problem in caught.value.problems}
    assert fields == {"components[2].modes[0].data.unavailability", "components[3].id", "components[4]"}
    planned = client.import_components(good, dry_run=True)
    assert not list(client.list_components(search="batch-"))
    assert client.import_components(good) == planned
    changes = client.import_components([good[0], component("batch-b", 0.5)])
    assert [change.action for change in changes] == [ComponentChange.ACTION_UNCHANGED, ComponentChange.ACTION_UPDATED]


def test_paging_skips_and_repeats_nothing_while_the_catalog_changes(platform, client):
    names = [f"paged-{number:03}" for number in range(120)]
    client.import_components(map(component, names))
    assert [entry.id for entry in client.list_components(search="PAGED")] == names
    first = platform.http("GET", "/v1/components?search=paged&page_size=70").json
    client.delete_component(names[0])
    second = platform.http("GET", f"/v1/components?search=paged&page_token={first['next_page_token']}").json
    assert [entry["id"] for entry in first["components"] + second["components"]] == names
    assert second["next_page_token"] == ""
    assert platform.http("GET", f"/v1/components?page_token={first['next_page_token']}").status == 400


def test_no_failures_yet_gives_an_entry_that_is_not_perfect(client):
    found = client.estimate_failure_data(FieldRecords(failures=0, demands=100))
    assert found.upper == pytest.approx(1 - 0.05 ** (1 / 100))
    stored = client.create_component(Component(id="estimated", modes=[{"name": "failure", "data": found.data}]))
    assert stored.modes[0].data.unavailability == pytest.approx(0.5 / 101)
