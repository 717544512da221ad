import os
import shutil
import signal
import sys

import psutil
import pytest

from tests.components import component
from tests.platform import Platform, run_command, wait_until
from tests.shared_data import EXAMPLES

SUPPLY = EXAMPLES / "ats-supply.yaml"


def survivors(processes):
    return [process for process in processes if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]


def test_a_taken_port_and_a_folder_in_use_get_clear_messages(platform, tmp_path):
    port = platform.grpc_address.split(":")[1]
    taken = run_command("up", "--data-dir", tmp_path, "--grpc-port", port, "--http-port", 0)
    assert taken.returncode == 1 and f"port {port} is already in use" in taken.stderr and "--grpc-port" in taken.stderr
    in_use = run_command("up", "--data-dir", platform.data_dir, "--grpc-port", 0, "--http-port", 0)
    assert in_use.returncode == 1 and f"in use by another Tripwise (process {platform.supervisor.pid}" in in_use.stderr
    assert platform.record["ready"]


def test_a_copy_of_a_live_data_folder_leaves_the_original_platform_alone(platform, tmp_path):
    from tripwise_cli._data_folder import claiming

    shutil.copy(platform.data_dir / "platform.json", tmp_path)
    gateway = psutil.Process(platform.pid("gateway"))
    with claiming(tmp_path):
        assert survivors([gateway])


def test_what_dies_is_restarted_and_nothing_is_lost_or_left_behind(tmp_path):
    entry = component("kept", 0.25)
    with Platform(tmp_path / "a folder é") as platform, platform.client(patience_seconds=60) as client:
        stored = client.create_component(entry)
        client.delete_component("modem")
        for name in ("redis", "ats", "gateway"):
            os.kill(platform.pid(name), signal.SIGKILL)
        done = run_command("run", SUPPLY, "--server", platform.grpc_address, PATIENCE_SECONDS=60)
        assert done.returncode == 0 and "0.1474" in done.stdout
        assert client.get_component("kept") == stored

        orphans = psutil.Process(platform.supervisor.pid).children(recursive=True)
        platform.stop(signal.SIGKILL)
        if sys.platform == "linux":
            wait_until(lambda: not survivors(orphans), 20, "the end of the orphans")
        platform.start()
        assert not survivors(orphans)
        assert client.get_component("kept") == stored
        assert "modem" not in client.catalog().component_ids()

        children = psutil.Process(platform.supervisor.pid).children(recursive=True)
        assert platform.stop(signal.SIGINT) == 0
        assert len(children) >= 7 and not survivors(children)


def test_a_redis_that_cannot_start_stops_the_platform_with_its_reason(tmp_path):
    (tmp_path / "redis" / "appendonlydir").mkdir(parents=True)
    (tmp_path / "redis" / "appendonlydir" / "appendonly.aof.manifest").write_text("damaged\n")
    done = run_command("up", "--data-dir", tmp_path, "--grpc-port", 0, "--http-port", 0, "--workers", 0)
    assert done.returncode == 1 and "redis could not start" in done.stderr and "manifest" in done.stderr


def test_the_demo_answers_through_a_platform_of_its_own_and_cleans_up(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    done = run_command("demo", SUPPLY, REDIS_URL="not the demo's business")
    assert done.returncode == 0 and "0.1474" in done.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [["up", "--host", "0.0.0.0"], ["serve", "risk", "--host", "0.0.0.0"]])
def test_listening_beyond_loopback_with_no_tokens_is_refused(words, tmp_path):
    done = run_command(*words, "--grpc-port", 0, "--http-port", 0, DATA_DIR=tmp_path)
    assert done.returncode == 2 and "needs tokens" in done.stderr
