"""Faults of the data folder and of its disk."""

import resource
from contextlib import suppress

import psutil

from tests.chaos.process_faults import kill_everything, restart
from tests.chaos.rig import WORKERS
from tests.chaos.users import COMPONENT_IDS
from tests.platform import run_command
from tripwise_gateway import OverloadedError

# It would erase every job, were any of it carried out.
_UNFINISHED_WRITE = b"*1\r\n$5\r\nMULTI\r\n*2\r\n$3\r\nDEL\r\n$17\r\ntripwise:jobs:all\r\n*1\r\n$4\r\nEXEC\r\n"
_TRANSACTION_START = b"*1\r\n$5\r\nMULTI\r\n"


def cut_power(rig, *, torn, zeros):
    job_id = kill_everything(rig)
    path = _newest_file(rig)
    with path.open("ab") as stream:
        if torn:
            stream.write(_UNFINISHED_WRITE[: rig.chance.randrange(1, len(_UNFINISHED_WRITE))])
        if zeros:
            stream.write(bytes(rig.chance.choice([1, 512, 4096, 100_000])))
    damaged = path.read_bytes()
    restart(rig, job_id)
    [copy] = path.parent.parent.glob("*.damaged-*")
    assert copy.read_bytes() == damaged, "no true copy of the damaged file was kept"
    copy.unlink()


def lose_manifest(rig):
    job_id = kill_everything(rig)
    [manifest] = _store(rig).glob("*.manifest")
    content = manifest.read_bytes()
    manifest.unlink()
    _require_refusal(rig, "is missing")
    manifest.write_bytes(content)
    rig.start_clock()
    restart(rig, job_id)


def damage_middle(rig):
    job_id = kill_everything(rig)
    path = _newest_file(rig)
    content = path.read_bytes()
    place = content.index(_TRANSACTION_START, rig.chance.randrange(len(content) // 2))
    path.write_bytes(content[:place] + bytes(8) + content[place + 8 :])
    _require_refusal(rig, "is damaged after its first")
    path.write_bytes(content)
    rig.start_clock()
    restart(rig, job_id)


def fill_disk(rig):
    """A limit on the size of the files that Redis and its supervisor write stands in for the disk's end."""
    _, job_id = rig.busy_pool_process(rig.chance.choice(WORKERS), "sweep")
    writers = [psutil.Process(rig.platform.supervisor.pid), rig.process("redis")]
    usual = _, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    limit = _newest_file(rig).stat().st_size + rig.chance.randrange(2000)
    try:
        for process in writers:
            process.rlimit(resource.RLIMIT_FSIZE, (limit, hard))
        rig.require("a refusal that names the disk", lambda: _is_refused_for_the_disk(rig))
        rig.require("a read on the full disk", lambda: rig.users.client.get_component(COMPONENT_IDS[0]))
        rig.require("the metric of the full disk", lambda: rig.metric("tripwise_redis_disk_full"))
        rig.require("readiness that names the disk", lambda: _is_ready_with_a_full_disk(rig))
    finally:
        rig.start_clock()
        for process in rig.family():
            with suppress(psutil.NoSuchProcess):
                process.rlimit(resource.RLIMIT_FSIZE, usual)
    for part in ("redis", *WORKERS):
        rig.require_working(part)
    rig.require_success(job_id)
    for copy in _store(rig).parent.glob("*.damaged-*"):
        copy.unlink()


def _is_refused_for_the_disk(rig):
    try:
        rig.users.write()
    except OverloadedError as error:
        return "disk is full" in str(error)
    return False


def _is_ready_with_a_full_disk(rig):
    answer = rig.http("GET", "/healthz")
    return (answer.status, answer.json["parts"]["redis"]) == (200, "disk_full")


def _require_refusal(rig, reason):
    def files():
        return {path.name: path.read_bytes() for path in _store(rig).iterdir()}

    before = files()
    done = run_command("up", "--data-dir", rig.platform.data_dir, "--grpc-port", 0, "--http-port", 0)
    assert done.returncode == 1, f"the start was not refused: {done.stderr}"
    assert reason in done.stderr and "restore a backup" in done.stderr, f"no cause or no remedy: {done.stderr}"
    assert files() == before, "a start that was refused changed the files"


def _store(rig):
    return rig.platform.data_dir / "redis" / "appendonlydir"


def _newest_file(rig):
    return max(_store(rig).glob("*.incr.aof"), key=lambda path: int(path.name.split(".")[2]))
