"""What the users of a platform do, and what they were told."""

import threading
from concurrent.futures import Future
from contextlib import suppress
from itertools import count

from tests.chaos.studies import STUDY_OF_SERVICE, known_studies
from tests.components import component
from tests.queued_studies import endless_sweep
from tripwise import UnavailableError
from tripwise_gateway import OverloadedError

COMPONENT_IDS = ("chaos-a", "chaos-b", "chaos-c")
ENDLESS = "endless"

_USUAL_JOBS = ("supply", "tree", "markov", "short sweep", "tree sweep", "supply", "tree", "network")
_MEAN_PAUSE_SECONDS = {"jobs": 4.0, "writes": 1.0, "studies": 1.5}


def in_thread(work):
    """A daemon thread, so that a call that hangs fails the run and does not hang it."""

    def run():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    future = Future()
    threading.Thread(target=run, daemon=True).start()
    return future


class Users:
    def __init__(self, client, chance):
        self.client = client
        self.jobs = {}  # the name of each acknowledged job's study, by its id
        self.revisions = []  # acknowledged
        self.refused_sources = set()  # of the writes that were told that nothing was stored
        self.token_changes = []  # each an audit action and a name
        self.revoked_secrets = []
        self.study_count = 0
        self._chance = chance
        self._numbers = count()
        self._calm = threading.Event()
        self._habits = []

    def start(self):
        self.revisions += [self.client.create_component(component(name, source=name)) for name in COMPONENT_IDS]
        habits = {
            "jobs": lambda: self.submit(self._chance.choice(_USUAL_JOBS)),
            "writes": self.write,
            "studies": lambda: self.run_study(self._chance.choice(list(STUDY_OF_SERVICE.values()))),
        }
        self._habits = [in_thread(lambda item=item: self._keep_up(*item)) for item in habits.items()]

    def raise_failures(self):
        for habit in self._habits:
            if habit.done():
                habit.result()

    def calm_down(self):
        self._calm.set()

    def finish(self, seconds):
        self.calm_down()
        for habit in self._habits:
            habit.result(seconds)

    def submit(self, name):
        """Repeats the request until it is acknowledged, so that the jobs that must exist are known exactly."""
        study = endless_sweep() if name == ENDLESS else known_studies()[name].study
        request_id = f"chaos-{next(self._numbers)}"
        while True:
            try:
                job = self.client.submit_job(study, request_id=request_id)
            except OverloadedError as error:
                assert "disk is full" in str(error)
                threading.Event().wait(0.5)
            else:
                self.jobs[job.id] = name
                return job.id

    def write(self, client=None):
        """Stores a revision whose source tells it from every other."""
        number = next(self._numbers)
        entry = component(self._chance.choice(COMPONENT_IDS), 1 / (number + 2), source=f"write {number}", etag="*")
        try:
            stored = (client or self.client).update_component(entry)
        except OverloadedError:
            self.refused_sources.add(entry.source)
            raise
        self.revisions.append(stored)
        return stored

    def run_study(self, name):
        known = known_studies()[name]
        assert self.client.run(known.study) == known.result, f"the {name} study has another result"
        self.study_count += 1
        return True

    def _keep_up(self, name, habit):
        while not self._calm.wait(self._chance.uniform(0, 2 * _MEAN_PAUSE_SECONDS[name])):
            # A write that is not acknowledged may or may not be stored.
            with suppress(*((UnavailableError, OverloadedError) if name == "writes" else ())):
                habit()
