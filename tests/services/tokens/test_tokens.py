import hashlib
from dataclasses import replace

import pytest

from tests.services.processes import TOKEN, settings
from tripwise import InputError, TripwiseError, UnavailableError
from tripwise_services.process._ports import free_port
from tripwise_services.rpc._access import authorise, check_exposure
from tripwise_services.rpc._errors import (
    AlreadyExistsError,
    NotFoundError,
    PermissionDeniedError,
    UnauthenticatedError,
)
from tripwise_services.storage._redis import connect_redis
from tripwise_services.tokens import _watch
from tripwise_services.tokens._store import TokenStore
from tripwise_services.trail._store import TrailStore, entry_of

OPERATOR = "(operator)"


@pytest.fixture
def redis(redis_url):
    with connect_redis(redis_url) as connection:
        yield connection


class Server:
    """A server's checks, with a copy of the tokens that is read only when the test says so."""

    def __init__(self, redis, **variables):
        self.watch = _watch.TokenWatch(TokenStore(redis), catches_up=False)
        self.access = replace(settings(**variables).access, named_tokens=self.watch)
        self.watch.refresh()

    def name_of(self, secret="", *, writes=False):
        return authorise(self.access, f"Bearer {secret}", writes=writes).name


def add(redis, name="ann", *, writes=True):
    return TokenStore(redis).add(name, writes=writes, author=OPERATOR)


def test_only_a_hash_is_stored_and_it_is_no_token(redis):
    secret = add(redis)
    digest = hashlib.sha256(secret.encode()).hexdigest()
    stored = repr([redis.hgetall(key) for key in redis.keys("*tokens*")] + list(TrailStore(redis).newest_first()))
    assert digest in stored and secret[-16:] not in stored
    with pytest.raises(UnauthenticatedError):
        Server(redis).name_of(digest)


def test_a_token_has_its_name_and_role_beside_unnamed_ones_and_costs_no_command(redis, monkeypatch):
    writer, reader = add(redis), add(redis, "bo@grid.example", writes=False)
    server = Server(redis, WRITER_TOKENS=TOKEN)
    monkeypatch.setattr(redis, "execute_command", lambda *words, **options: pytest.fail(f"it sent {words}"))
    assert [server.name_of(secret) for secret in (writer, reader, TOKEN)] == ["ann", "bo@grid.example", "(unnamed)"]
    assert server.name_of(writer, writes=True) == "ann"
    with pytest.raises(PermissionDeniedError):
        server.name_of(reader, writes=True)
    with pytest.raises(UnauthenticatedError):
        server.name_of(writer + "0")


@pytest.mark.parametrize("name", ["", "(unnamed)", "Ann", "a b", "ann\n", "-x", "é", "\udcff", "a" * 65])
def test_a_name_that_could_mislead_is_refused(redis, name):
    with pytest.raises(InputError, match="cannot be a token's name"):
        add(redis, name)
    with pytest.raises(NotFoundError):
        TokenStore(redis).revoke(name, author=OPERATOR)
    assert not redis.keys()


def test_repeats_are_refused_and_unrecorded_and_a_name_used_again_has_a_new_secret(redis):
    store, old = TokenStore(redis), add(redis)
    with pytest.raises(AlreadyExistsError):
        add(redis, writes=False)
    with pytest.raises(NotFoundError, match="did you mean 'ann'"):
        store.revoke("anne", author=OPERATOR)
    redis.config_set("maxmemory", 1)
    try:
        store.revoke("ann", author=OPERATOR)
    finally:
        redis.config_set("maxmemory", 0)
    new = add(redis, writes=False)
    assert Server(redis).name_of(new) == "ann"
    with pytest.raises(UnauthenticatedError):
        Server(redis).name_of(old)
    entries = [entry_of(stored) for stored in TrailStore(redis).newest_first()]
    added, revoked = entries[0].ACTION_TOKEN_ADDED, entries[0].ACTION_TOKEN_REVOKED
    assert [(entry.action, entry.detail) for entry in entries] == [
        (added, "reader"),
        (revoked, "writer"),
        (added, "writer"),
    ]


def test_the_first_token_closes_a_server_and_neither_a_revocation_nor_a_loss_of_data_opens_it(redis):
    server = Server(redis, ALLOW_ANONYMOUS="true")
    assert server.name_of(writes=True) == "(anonymous)"
    secret = add(redis)
    TokenStore(redis).revoke("ann", author=OPERATOR)
    server.watch.refresh()
    restarted = Server(redis)
    redis.flushall()
    for closed in (server, restarted, Server(redis, REQUIRE_TOKENS="true")):
        closed.watch.refresh()
        for given in ("", secret):
            with pytest.raises(UnauthenticatedError):
                closed.name_of(given)


def test_a_server_that_never_read_its_store_admits_only_unnamed_tokens():
    absent = connect_redis(f"redis://127.0.0.1:{free_port()}/0")
    with pytest.raises(UnavailableError):
        Server(absent).name_of()
    assert Server(absent, READER_TOKENS=TOKEN).name_of(TOKEN) == "(unnamed)"


@pytest.mark.parametrize(
    ("key", "field", "value", "reason"),
    [("state", "format_version", 2, "newer Tripwise"), ("named", "bo", "{", "damaged")],
)
def test_tokens_that_cannot_be_understood_close_an_open_server(redis, key, field, value, reason):
    server = Server(redis)
    add(redis)
    redis.hset(f"tripwise:tokens:{key}", field, value)
    server.watch.refresh()
    with pytest.raises(UnauthenticatedError):
        server.name_of()
    with pytest.raises(UnavailableError):
        Server(redis).name_of()
    with pytest.raises(TripwiseError, match=reason):
        TokenStore(redis).tokens()


def test_an_old_copy_is_not_trusted(redis, monkeypatch):
    secret = add(redis)
    server = Server(redis, WRITER_TOKENS=TOKEN)
    monkeypatch.setattr(_watch, "TRUST_SECONDS", 0)
    with pytest.raises(UnavailableError):
        server.name_of(secret)
    with pytest.raises(UnauthenticatedError):
        server.name_of()
    assert server.name_of(TOKEN) == "(unnamed)"


def test_named_tokens_alone_may_guard_an_address_beyond_loopback():
    check_exposure(settings(HOST="0.0.0.0", REQUIRE_TOKENS="true"))
    with pytest.raises(InputError, match="ALLOW_ANONYMOUS"):
        settings(REQUIRE_TOKENS="true", ALLOW_ANONYMOUS="true")
