import pytest

from tests.replicas import NameServer, servers
from tripwise_services.rpc import _peer


@pytest.fixture
def start(tmp_path):
    with servers(tmp_path) as start_server:
        yield start_server


@pytest.fixture
def names(monkeypatch):
    server = NameServer()
    monkeypatch.setattr(_peer, "_RESOLVER", server.resolver, raising=False)
    yield server
    server.close()
