"""Tokens and mutual TLS on a real platform, and TLS between processes started alone."""

import http.client
import ipaddress
import ssl
import subprocess
from datetime import UTC, datetime, timedelta

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.platform import Platform, clean_environment, http_request, run_command, wait_until
from tests.shared_data import EXAMPLES
from tripwise import UnavailableError, load_study
from tripwise.v1.catalog_service_pb2 import GetComponentRequest
from tripwise.v1.catalog_service_pb2_grpc import CatalogServiceStub
from tripwise_cli._supervisor import TRIPWISE
from tripwise_gateway import Client, Credentials, PermissionDeniedError, UnauthenticatedError
from tripwise_services.process._ports import free_port
from tripwise_services.process._tether import start_tethered
from tripwise_services.rpc._peer import Peer

pytestmark = pytest.mark.xdist_group("access")

READER, WRITER = "reader-0123456789abcdef", "writer-0123456789abcdef"


def issue(folder, name, authority=None):
    """Writes NAME.pem and NAME.key. With no authority, the certificate is that of a new one."""
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer, issuer_key = authority or (subject, key)
    now = datetime.now(UTC)
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), now - timedelta(1), now + timedelta(1)
    ).add_extension(x509.BasicConstraints(ca=authority is None, path_length=None), critical=True)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = builder.add_extension(names, critical=False).sign(issuer_key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / f"{name}.key").write_bytes(private)
    return subject, key


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    authority = issue(folder, "ca")
    issue(folder, "server", authority)
    issue(folder, "client", authority)
    issue(folder, "stranger", issue(folder, "other-ca"))
    return folder


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, keys):
    env = {"READER_TOKENS": READER, "WRITER_TOKENS": WRITER, "LOG_LEVEL": "debug", "TLS_CLIENT_CA": keys / "ca.pem"}
    env |= {"TLS_CERT": keys / "server.pem", "TLS_KEY": keys / "server.key"}
    with Platform(tmp_path_factory.mktemp("guarded"), env, ["--workers", 0]) as running:
        yield running


def credentials(keys, token="", identity="client", ca="ca"):
    own = {"cert": keys / f"{identity}.pem", "key": keys / f"{identity}.key"} if identity else {}
    return Credentials(token, ca=keys / f"{ca}.pem", **own)


def tls(keys, identity="client"):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(keys / "ca.pem")
    if identity:
        context.load_cert_chain(keys / f"{identity}.pem", keys / f"{identity}.key")
    return context


def test_a_reader_may_read_and_run_and_only_a_writer_may_write(guarded, keys):
    for token in ("", "not-a-known-token"):
        with guarded.client(credentials=credentials(keys, token)) as client, pytest.raises(UnauthenticatedError):
            client.get_component("modem")
    with guarded.client(credentials=credentials(keys, READER)) as client:
        assert client.run(load_study(EXAMPLES / "ats-supply.yaml")).HasField("supply")
        with pytest.raises(PermissionDeniedError):
            client.delete_component("modem")
    with guarded.client(credentials=credentials(keys, WRITER)) as client:
        client.delete_component("modem")


def test_over_http_every_route_needs_a_token_and_every_write_a_writers(guarded, keys):
    def status(verb, path, token=None):
        return guarded.http(verb, path, headers=token and {"authorization": f"Bearer {token}"}, tls=tls(keys)).status

    assert [status("GET", "/healthz"), status("GET", "/metrics"), status("GET", "/metrics", READER)] == [200, 401, 200]
    for path, verbs in guarded.http("GET", "/openapi.json", tls=tls(keys)).json["paths"].items():
        for verb in verbs:
            stores_nothing = verb == "get" or "/studies:" in path or path.endswith(":estimate")
            place = path.replace("{", "").replace("}", "")
            assert status(verb.upper(), place) == 401
            assert (status(verb.upper(), place, READER) == 403) != stores_nothing, (verb, path)


@pytest.mark.parametrize("identity", [None, "stranger"])
def test_mutual_tls_refuses_a_caller_without_a_trusted_certificate(guarded, keys, identity):
    client = guarded.client(credentials=credentials(keys, WRITER, identity), patience_seconds=0)
    with client, pytest.raises(UnavailableError):
        client.get_component("leased-line")
    with pytest.raises((OSError, http.client.HTTPException)):
        guarded.http("GET", "/healthz", tls=tls(keys, identity))


def test_a_client_with_no_tls_or_the_wrong_authority_is_told_what_to_set(guarded, keys):
    for given in (Credentials(WRITER), credentials(keys, WRITER, ca="other-ca")):
        client = guarded.client(credentials=given, patience_seconds=0)
        with client, pytest.raises(UnavailableError, match="TRIPWISE_TLS_CA"):
            client.get_component("leased-line")


def test_the_command_line_takes_its_credentials_from_the_environment(guarded, keys):
    files = {"TLS_CA": keys / "ca.pem", "TLS_CERT": keys / "client.pem", "TLS_KEY": keys / "client.key"}
    done = run_command("catalog", "get", "leased-line", SERVER=guarded.grpc_address, TOKEN=READER, **files)
    assert done.returncode == 0 and "Leased telephone line" in done.stdout


def test_an_inner_service_is_no_way_around_the_gateway(guarded):
    peer = Peer("the catalog", guarded.record["processes"]["catalog"]["grpc_address"], Credentials())
    with pytest.raises(UnauthenticatedError):
        peer.call(CatalogServiceStub(peer.channel).GetComponent, GetComponentRequest(id="leased-line"))
    peer.close()


def test_no_secret_is_logged_or_on_a_command_line_and_all_listen_on_loopback(guarded):
    password = guarded.redis_url.split(":")[2].split("@")[0]
    processes = psutil.Process(guarded.supervisor.pid).children(recursive=True)
    visible = guarded.log + " ".join(word for process in processes for word in process.cmdline())
    assert not any(secret in visible for secret in (READER, WRITER, password))
    listening = [link for process in processes for link in process.net_connections() if link.status == "LISTEN"]
    assert {link.laddr.ip.removeprefix("::ffff:") for link in listening} == {"127.0.0.1"}
    assert (guarded.data_dir / "platform.json").stat().st_mode & 0o077 == 0


def test_a_key_that_is_not_the_certificates_is_refused_at_the_start(keys):
    done = run_command("serve", "risk", GRPC_PORT=0, HTTP_PORT=0, TLS_CERT=keys / "ca.pem", TLS_KEY=keys / "client.key")
    assert done.returncode == 2 and "TRIPWISE_TLS_CERT" in done.stderr


def test_processes_started_alone_speak_tls_to_each_other_and_name_a_service_that_is_down(keys, redis_url):
    ports = []
    while len(ports) < 5:
        ports.append(free_port(avoiding=ports))
    shared = {"REDIS_URL": redis_url, "WRITER_TOKENS": WRITER, "TLS_CA": keys / "ca.pem"}
    shared |= {"TLS_CERT": keys / "server.pem", "TLS_KEY": keys / "server.key"}
    catalog = {**shared, "GRPC_PORT": ports[0], "HTTP_PORT": ports[1], "TLS_CLIENT_CA": keys / "ca.pem"}
    gateway = {**shared, "GRPC_PORT": ports[2], "HTTP_PORT": ports[3], "CATALOG_ADDRESS": f"127.0.0.1:{ports[0]}"}
    gateway |= {f"{name}_ADDRESS": f"127.0.0.1:{ports[4]}" for name in ("FAULT_TREE", "RISK", "ATS")}
    gateway["SERVICE_WAIT_SECONDS"] = 0
    processes = [
        start_tethered([*TRIPWISE, "serve", name], env=clean_environment(**variables), stderr=subprocess.DEVNULL)
        for name, variables in (("catalog", catalog), ("gateway", gateway))
    ]
    try:
        with Client(
            f"127.0.0.1:{ports[2]}", credentials=credentials(keys, WRITER, None), patience_seconds=60
        ) as client:
            assert client.get_component("modem").revision == 1
            client.patience_seconds = 0
            with pytest.raises(UnavailableError, match="the transfer-switch service"):
                client.run(load_study(EXAMPLES / "ats-supply.yaml"))
            planned = client.run(load_study(EXAMPLES / "planning-study.yaml")).planning
            assert planned.WhichOneof("sum") == "partial_total"
            assert {item.service for item in planned.missing} == {"fault_tree", "risk", "ats"}
        health = http_request(f"https://127.0.0.1:{ports[3]}", "GET", "/healthz", tls=tls(keys, None))
        assert (health.status, health.json["parts"]["redis"], health.json["parts"]["ats"]) == (503, "ok", "unavailable")
        wait_until(lambda: run_command("serve", "catalog", "--check", **catalog).returncode == 0, 20)
        assert run_command("serve", "gateway", "--check", **gateway).returncode == 1
    finally:
        for process in processes:
            process.terminate()
    assert [process.wait(30) for process in processes] == [0, 0]
