"""Every kind of fault, and how often it comes."""

from collections.abc import Callable
from functools import partial
from signal import SIGKILL, SIGSTOP, SIGTERM
from typing import NamedTuple

from tests.chaos import caller_faults, process_faults, storage_faults
from tests.chaos.studies import STUDY_OF_SERVICE


class Kind(NamedTuple):
    inflict: Callable
    weight: int
    is_heavy: bool = False  # it keeps every core busy, so two at once would time the machine and not the platform


def _process_kinds():
    for verb, number, weight in (("kill", SIGKILL, 4), ("freeze", SIGSTOP, 2), ("terminate", SIGTERM, 3)):
        for part in ("redis", "gateway", "catalog", *STUDY_OF_SERVICE):
            yield f"{verb} {part}", Kind(partial(process_faults.signal_server, part=part, number=number), weight)
        hit_worker = partial(process_faults.signal_worker, number=number)
        yield f"{verb} worker", Kind(partial(hit_worker, in_pool=False), weight)
        if number != SIGTERM:
            yield f"{verb} pool process", Kind(partial(hit_worker, in_pool=True), 2 * weight)
            yield f"{verb} service child", Kind(partial(process_faults.signal_service_child, number=number), weight)


# A start of the whole platform costs as much as eight other faults, so those kinds are rarer.
KINDS = {
    **dict(_process_kinds()),
    "kill gateway under a command": Kind(caller_faults.kill_gateway_under_a_command, 1),
    "kill platform": Kind(process_faults.kill_platform, 1, is_heavy=True),
    "terminate platform": Kind(process_faults.terminate_platform, 1, is_heavy=True),
    "suspend platform": Kind(process_faults.suspend_platform, 1),
    "power cut, zeros": Kind(partial(storage_faults.cut_power, torn=False, zeros=True), 1, is_heavy=True),
    "power cut, torn end": Kind(partial(storage_faults.cut_power, torn=True, zeros=False), 1, is_heavy=True),
    "power cut, torn end and zeros": Kind(partial(storage_faults.cut_power, torn=True, zeros=True), 1, is_heavy=True),
    "missing manifest": Kind(storage_faults.lose_manifest, 1, is_heavy=True),
    "damage in the middle": Kind(storage_faults.damage_middle, 1, is_heavy=True),
    "full disk": Kind(storage_faults.fill_disk, 3),
    "burst of watchers": Kind(caller_faults.burst_of_watchers, 1, is_heavy=True),
    "flood of short jobs": Kind(caller_faults.flood_of_short_jobs, 1, is_heavy=True),
    "token added and revoked": Kind(caller_faults.add_and_revoke_token, 2),
}


def choose_faults(count, chance, names=KINDS):
    """One of each kind first, and then each by its weight, in a random order."""
    deck = [name for name in names for _ in range(KINDS[name].weight)]
    faults = chance.sample(list(names), len(names))
    while len(faults) < count:
        faults += chance.sample(deck, len(deck))
    return chance.sample(faults[:count], count)
