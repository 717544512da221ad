import json
import logging

import pytest

from tripwise import InputError
from tripwise_services._access import check_exposure, check_host_and_origin
from tripwise_services._errors import PermissionDeniedError
from tripwise_services._logs import JsonFormatter, log_context
from tripwise_services._settings import read_settings, split_address

TOKEN = "a-token-of-some-length"


def settings(process="gateway", **variables):
    return read_settings(process, {f"TRIPWISE_{name}": value for name, value in variables.items()})


def test_the_gateway_listens_on_loopback_at_its_promised_ports():
    assert (settings().host, settings().grpc_port, settings().http_port) == ("127.0.0.1", 7450, 7451)


def test_every_wrong_variable_is_named_at_once_and_no_secret_is_quoted():
    with pytest.raises(InputError) as caught:
        settings(GRPC_PORT="70000", WARM_UP="maybe", REDIS_URL="http://:hunter2@x", WRITER_TOKENS="hunter2")
    named = {problem.field.removeprefix("TRIPWISE_") for problem in caught.value.problems}
    assert named == {"GRPC_PORT", "WARM_UP", "REDIS_URL", "WRITER_TOKENS"}
    assert "hunter2" not in str(caught.value)


def test_a_misspelled_setting_is_refused_and_those_of_kubernetes_are_not():
    with pytest.raises(InputError, match="did you mean TRIPWISE_WRITER_TOKENS"):
        settings(WRITER_TOKEN=TOKEN)
    assert settings(REDIS_PORT="tcp://192.0.2.1:6379", CATALOG_SERVICE_HOST="192.0.2.2", JOB_QUEUE_LIMIT="5").warm_up


def test_secrets_can_come_from_files(tmp_path):
    (tmp_path / "tokens").write_text(f"{TOKEN}\r\n{TOKEN}2\r\n")
    found = settings(WRITER_TOKENS_FILE=str(tmp_path / "tokens"))
    assert found.access.writer_tokens == (TOKEN, f"{TOKEN}2")
    assert TOKEN not in repr(found)


@pytest.mark.parametrize("content", ["", " , "])
def test_a_token_file_with_no_token_does_not_leave_the_server_open(tmp_path, content):
    (tmp_path / "tokens").write_text(content)
    with pytest.raises(InputError, match="WRITER_TOKENS"):
        settings(WRITER_TOKENS_FILE=str(tmp_path / "tokens"))


@pytest.mark.parametrize("process", ["gateway", "catalog", "fault_tree", "risk", "ats"])
@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "tripwise.example"])
def test_another_address_needs_tokens_or_an_explicit_opt_out(process, host):
    with pytest.raises(InputError, match="needs tokens"):
        check_exposure(settings(process, HOST=host))
    check_exposure(settings(process, HOST=host, WRITER_TOKENS=TOKEN))
    check_exposure(settings(process, HOST=host, ALLOW_ANONYMOUS="true"))


@pytest.mark.parametrize(
    ("host", "origin", "is_allowed"),
    [
        ("127.0.0.1:7451", None, True),
        ("[::1]:7451", None, True),
        ("LocalHost:7451", "http://localhost:7451", True),
        ("tripwise.example", "https://planning.example", True),
        ("other.example:7451", None, False),
        ("localhost.other.example", None, False),
        ("", None, False),
        ("[", None, False),
        ("localhost:7451", "http://localhost:8000", False),
        ("localhost:7451", "null", False),
    ],
)
def test_host_and_origin_must_be_the_servers_own_or_listed(host, origin, is_allowed):
    listed = settings(ALLOWED_HOSTS="tripwise.example", ALLOWED_ORIGINS="https://planning.example/")
    if is_allowed:
        check_host_and_origin(listed, host, origin)
    else:
        with pytest.raises(PermissionDeniedError):
            check_host_and_origin(listed, host, origin)


def test_addresses_are_host_and_port():
    assert split_address("[::1]:7450") == ("::1", 7450)
    assert [split_address(text) for text in ("7450", "host", "http://host:7450", "host:0", "::1:7450")] == [None] * 5


def test_a_log_line_is_one_json_object_with_its_ids_and_no_secret():
    formatter = JsonFormatter("worker", settings(REDIS_URL="redis://:pass%21word@host/0").secrets)
    record = logging.makeLogRecord({"msg": "lost redis://:pass%21word@host\nforged", "levelname": "INFO"})
    record.reason = "pass!word"
    with log_context(request_id="r1"), log_context(job_id="j1"):
        line = formatter.format(record)
    assert "\n" not in line and "word" not in line
    assert json.loads(line).items() >= {"request_id": "r1", "job_id": "j1", "process": "worker"}.items()
