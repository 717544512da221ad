"""Shares the faults among platforms that run side by side, since most of a fault's time is spent waiting."""

import random
import shutil
import statistics
import threading
import time
import traceback
from collections import Counter, defaultdict, deque
from contextlib import nullcontext
from itertools import count

from tests.chaos.kinds import KINDS
from tests.chaos.rig import PATIENCE_SECONDS, Rig
from tests.chaos.studies import known_studies
from tests.chaos.verification import verify
from tripwise_services.jobs import JOBS

RESUME_SECONDS = 30

# After this many faults a platform's data are verified, and a new platform takes its place.
_FAULTS_PER_PLATFORM = 60
_STAGGER_SECONDS = 3


class Campaign:
    """`settings` are for each platform. One that fails keeps its folder, with its log, its data and its faults."""

    def __init__(self, folder, seed, faults, *, resume_seconds=RESUME_SECONDS, settings=None):
        self.resumes = defaultdict(list)  # in seconds, by the kind of fault
        self.checked = Counter()
        self.failures = []
        self._folder = folder
        self._seed = seed
        self._faults = deque(enumerate(faults, 1))
        self._resume_seconds = resume_seconds
        self._settings = settings
        self._platform_numbers = count(1)
        self._lock = threading.Lock()
        self._heavy_turn = threading.Lock()

    def run(self, platforms):
        """Stops at the first failure."""
        known_studies()
        lanes = [threading.Thread(target=self._lane, args=[lane], daemon=True) for lane in range(platforms)]
        for lane in lanes:
            lane.start()
        for lane in lanes:
            lane.join()

    def summary(self):
        lines = [f"{'fault':32}{'count':>6}{'median':>10}{'slowest':>10}"]
        rows = {name: self.resumes[name] for name in KINDS if name in self.resumes}
        rows["all"] = [seconds for times in rows.values() for seconds in times]
        for name, times in rows.items():
            if times:
                lines.append(f"{name:32}{len(times):6}{statistics.median(times):8.1f} s{max(times):8.1f} s")
        lines.append("Verified: " + ", ".join(f"{amount:,} {name}" for name, amount in self.checked.items()) + ".")
        return "\n".join(lines)

    def _lane(self, lane):
        time.sleep(lane * _STAGGER_SECONDS)
        while self._faults and not self.failures:
            number = next(self._platform_numbers)
            folder = self._folder / f"platform-{number}"
            try:
                with Rig(folder, random.Random(f"{self._seed} {number}"), self._resume_seconds, self._settings) as rig:
                    self._inflict_faults(rig, folder / "faults.log")
                    self._verify(rig)
            except BaseException:  # pytest's own failures are no Exceptions
                self.failures.append(f"{folder}, whose faults.log ends with the last fault:\n{traceback.format_exc()}")
            else:
                shutil.rmtree(folder)

    def _inflict_faults(self, rig, log_path):
        for _ in range(_FAULTS_PER_PLATFORM):
            with self._lock:
                if self.failures or not self._faults:
                    return
                number, name = self._faults.popleft()
            with log_path.open("a") as log:
                print(time.strftime("%H:%M:%S", time.gmtime()), number, name, file=log)
            with self._heavy_turn if KINDS[name].is_heavy else nullcontext():
                KINDS[name].inflict(rig)
                rig.require_health()
            seconds = rig.stop_clock()
            rig.users.raise_failures()
            with self._lock:
                self.resumes[name].append(seconds)
                print(f"{number:5}  {name:32}resumed after {seconds:4.1f} s", flush=True)

    def _verify(self, rig):
        rig.users.finish(PATIENCE_SECONDS)
        rig.require("the end of every job", lambda: not rig.redis.exists(JOBS + "queued", JOBS + "running"))
        checked = verify(rig)
        with self._lock:
            self.checked.update(checked)
