import os
import signal
import threading
import time

import pytest

import mincut
import subtour
from mincut.base import interrupts
from mincut.base.interrupts import Control
from subtour.instance.shortest_paths import Network
from subtour.routing import subject
from tests.helpers import random_cities


class SoftLimit(Exception):
    pass


@pytest.fixture
def alarm():
    """Gives a function that has the main thread raise `SoftLimit` soon."""

    def ring(*_):
        raise SoftLimit

    before = signal.signal(signal.SIGALRM, ring)
    yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)


def long_tighten(**options):
    model = subtour.pyomo_model(random_cities(200, 7), binary=True)
    return subtour.tighten(model, model.x, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: subtour.solve(random_cities(4000), time_limit=500, threads=3, **options),
        lambda **options: subtour.solve(random_cities(4000), workers=2, **options),
        lambda **options: subtour.bound(random_cities(4000), cuts_per_round=1, **options),
        long_tighten,
    ],
    ids=["solve", "workers", "bound", "tighten"],
)
@pytest.mark.parametrize("source", ["signal", "callback"])
def test_an_exception_in_the_callers_thread_leaves_no_thread_running(call, source, alarm):
    before, rounds = set(threading.enumerate()), []

    def callback(latest):
        rounds.append(latest)
        if source == "callback":
            raise SoftLimit
        if len(rounds) == 1:
            alarm(0.001)

    with pytest.raises(SoftLimit):
        call(callback=callback)
    assert set(threading.enumerate()) <= before


def test_a_minimum_cut_stops_too(alarm):
    ring = [(node, (node + 1) % 300) for node in range(300)]
    mincut.minimum_cut(ring, "karger", trials=1)
    before = set(threading.enumerate())
    with pytest.raises(SoftLimit):
        alarm(0.2)
        mincut.minimum_cut(ring, "karger", trials=10**9, threads=2)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("attempt", range(20))
def test_an_exception_at_any_moment_of_a_callback_hangs_nothing(attempt, alarm):
    control, ended = Control(), []

    def work():
        control.notify(bool, None)  # Python's own Thread.start does not survive an exception
        alarm(0.0001 * (1 + attempt))
        while not control.stopped:
            control.notify(bool, None)
        control.notify(bool, None)
        ended.append(control.reason)

    with pytest.raises(SoftLimit):
        control.run(work)
    assert ended == ["interrupted"]


def test_a_second_ctrl_c_does_not_wait():
    control, released = Control(), threading.Event()

    def stuck():
        control.notify(bool, None)
        os.kill(os.getpid(), signal.SIGINT)
        while not control.stopped:
            time.sleep(0.01)
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)
        released.wait()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            control.run(stuck)
    finally:
        released.set()
        signal.signal(signal.SIGINT, before)


def test_a_slow_signal_handler_does_not_end_the_watch():
    control, stops = Control(0.5), threading.Event()

    def work():
        with control.on_stop(stops.set):
            signal.setitimer(signal.ITIMER_REAL, 0.01)
            return stops.wait(30)

    before = signal.signal(signal.SIGALRM, lambda *_: time.sleep(0.1))
    try:
        assert control.run(work)
    finally:
        signal.signal(signal.SIGALRM, before)


def takes(seconds, monkeypatch, function):
    """The function, during which the clock jumps ahead."""
    clock = time.perf_counter

    def slow(*arguments):
        monkeypatch.setattr(time, "perf_counter", lambda: clock() + seconds)
        return function(*arguments)

    return slow


def test_a_step_that_passes_the_time_limit_is_named(monkeypatch):
    vans = random_cities(9).with_rules(demand=1, capacity=3)
    monkeypatch.setattr(interrupts, "compilations", int)
    monkeypatch.setattr(subject, "ranked", takes(900, monkeypatch, subject.ranked))
    with pytest.warns(UserWarning, match=r"passed by 8\d\d.\d s, as preparing the rules cannot"):
        assert subtour.solve(vans, time_limit=100).routes


def test_the_command_says_when_shortest_paths_pass_its_time_limit(cli, write, monkeypatch):
    roads = write("from,to,length\na,b,1\nb,c,2\nc,d,1\nd,a,3\n", "roads.csv")
    monkeypatch.setattr(Network, "between", takes(900, monkeypatch, Network.between))
    stops = write("node\na\nb\nd\n", "stops.csv")
    shown = cli("solve", roads, "--undirected", "--stops", stops, "--time-limit", 100)
    assert "finding the shortest paths cannot be cut short" in shown.stderr
