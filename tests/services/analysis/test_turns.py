"""Small studies take turns, and none waits long for one that is not small."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.platform import wait_until
from tripwise_services.analysis import _turns


def test_studies_run_one_at_a_time_in_the_order_in_which_they_came(monkeypatch):
    monkeypatch.setattr(_turns, "_TURN_SECONDS", 60)
    monkeypatch.setattr(_turns, "_LONGEST_WAIT_SECONDS", 60)
    turns, order = _turns.Turns(), []

    def study(number):
        with turns.taken():
            order.append(number)

    with ThreadPoolExecutor(4) as threads, turns.taken():
        for number in range(4):
            threads.submit(study, number)
            wait_until(lambda number=number: len(turns._waiting) > number)
        assert not order
    assert order == [0, 1, 2, 3]


def test_nobody_waits_for_a_study_that_has_outlasted_its_turn(monkeypatch):
    monkeypatch.setattr(_turns, "_LONGEST_WAIT_SECONDS", 600)
    turns, running, give_up = _turns.Turns(), [], time.monotonic() + 60

    def study(number):
        with turns.taken():
            running.append(number)
            while len(running) < 5 and time.monotonic() < give_up:
                pass
            return len(running)

    with ThreadPoolExecutor(5) as threads:
        assert list(threads.map(study, range(5))) == [5] * 5
