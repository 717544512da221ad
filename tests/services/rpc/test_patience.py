"""Which failures are repeated, and for how long, by a clock that the test keeps."""

from types import SimpleNamespace

import pytest

from tests.services.processes import asking, serving
from tripwise import UnavailableError
from tripwise_services.process._ports import free_port
from tripwise_services.rpc import _patience
from tripwise_services.rpc._errors import NotStartedError, SilenceError
from tripwise_services.rpc._patience import RestartPatience


@pytest.fixture
def clock(monkeypatch):
    def sleep(seconds):
        made.now += seconds

    made = SimpleNamespace(now=0.0, monotonic=lambda: made.now, sleep=sleep)
    monkeypatch.setattr(_patience, "time", made)
    return made


def seconds_waited(clock, patience, kind=NotStartedError, *, writes=False):
    def attempt():
        raise kind("down")

    started = clock.now
    with pytest.raises(kind):
        patience.repeat(attempt, writes=writes)
    return pytest.approx(clock.now - started, abs=0.5)


def test_calls_wait_for_a_restart_but_not_for_a_service_that_stays_down(clock):
    patience = RestartPatience(10)
    assert [seconds_waited(clock, patience) for _ in range(3)] == [10, 1, 1]
    assert patience.repeat(lambda: "back") == "back"
    assert seconds_waited(clock, patience) == 10


def test_a_write_is_repeated_only_if_it_never_began(clock):
    assert seconds_waited(clock, RestartPatience(10), writes=True) == 10
    for kind in (UnavailableError, SilenceError):
        assert seconds_waited(clock, RestartPatience(10), kind, writes=True) == 0


def test_a_silent_service_has_had_its_time(clock):
    assert seconds_waited(clock, RestartPatience(10), SilenceError) == 1


def test_the_wait_starts_once_a_stopping_service_has_finished_its_calls(clock):
    patience = RestartPatience(10)

    def back_after_25_seconds():
        if clock.now < 25:
            raise NotStartedError("down")
        return "back"

    def long_call():
        clock.sleep(1)
        return patience.repeat(back_after_25_seconds)

    assert patience.repeat(long_call) == "back"


def test_a_call_is_known_not_to_have_begun_only_when_that_is_so():
    with asking(f"127.0.0.1:{free_port()}") as ask, pytest.raises(NotStartedError):
        ask()
    for kind in (NotStartedError, UnavailableError):

        def fail(request, call, kind=kind):
            raise kind("down")

        with serving(fail) as service, pytest.raises(kind) as caught:
            service.ask()
        assert type(caught.value) is kind
