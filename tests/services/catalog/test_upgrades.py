"""A catalog that was stored before some of the built-in entries existed."""

from tests.components import component
from tripwise.catalog import builtin_components
from tripwise_services.backup._archive import restore_backup, write_backup
from tripwise_services.catalog._store import CatalogStore, Edit, as_revision
from tripwise_services.storage._redis import connect_redis

USERS = [as_revision(component("station-battery", 1e-3), 1), as_revision(component("modem", 2e-3), 2)]


def store_older_catalog(connection):
    store = CatalogStore(connection)
    first = [as_revision(entry, 1) for entry in builtin_components().values() if not entry.override_needs_from]
    store.write(lambda state: Edit([*first, as_revision(component("trip-coil", 1e-3), 1)]))
    store.write(lambda state: Edit(USERS, deleted=["leased-line", "trip-coil"]))


def assert_upgraded(store):
    latest = store.read().latest
    assert set(latest) == set(builtin_components()) - {"leased-line", "trip-coil"}
    assert [latest[entry.id] for entry in USERS] == USERS
    assert latest["static-relay"].modes == builtin_components()["static-relay"].modes


def test_it_gains_them_and_keeps_its_edits_its_deletions_and_its_own_entries_of_their_ids(redis_url):
    store_older_catalog(connect_redis(redis_url))
    assert_upgraded(CatalogStore(connect_redis(redis_url)))


def test_so_does_its_backup_when_restored_under_a_running_service(redis_url, tmp_path):
    connection = connect_redis(redis_url)
    store_older_catalog(connection)
    with (tmp_path / "old.zip").open("wb") as stream:
        write_backup(connection, stream)
    connection.flushall()
    running = CatalogStore(connection)
    running.read()
    restore_backup(connection, tmp_path / "old.zip", replace=False, author="(operator)")
    assert_upgraded(running)


def test_in_a_full_redis_it_is_read_as_it_is_until_there_is_room(redis_url):
    connection = connect_redis(redis_url)
    store_older_catalog(connection)
    store = CatalogStore(connection)
    connection.config_set("maxmemory", 1)
    try:
        assert "static-relay" not in store.read().latest
    finally:
        connection.config_set("maxmemory", 0)
    assert_upgraded(store)
