"""Real schedulers on the loopback address, which are busy, paused or killed."""

import contextlib
import json
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from subtour import InputError, SolverError, solve, solve_many
from subtour.engine import remote_nodes
from subtour.parallel import cluster as dask_workers
from subtour.parallel.workers import as_they_end, open_workers
from tests.helpers import SAMPLES, branching_arcs, certified, eventually, random_cities

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore:the Dask scheduler")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(dask_workers, "_COUNT_SECONDS", 0.1)
    monkeypatch.setattr(remote_nodes, "_STALL_SECONDS", 0.5)


@pytest.fixture
def own(tmp_path):
    """A scheduler and a worker of one thread, each in a process that a test may signal."""
    file = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--scheduler-file", file, *LOCAL]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        worker = start("worker", "--nthreads", "1", "--no-nanny")
        with distributed.Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            address = client.scheduler.address
        yield SimpleNamespace(scheduler=scheduler, worker=worker, address=address)


@pytest.fixture
def client():
    """Of a cluster with two threads in this process."""
    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(protocol="tcp", dashboard_address=None, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.mark.parametrize("accident", ["SIGKILL", "SIGSTOP"])
def test_a_batch_fails_when_its_scheduler_is_lost(own, accident, monkeypatch):
    monkeypatch.setattr(dask_workers, "_REPLY_SECONDS", 1.0)
    monkeypatch.setattr(dask_workers, "_MOST_SILENCES", 3)
    results = solve_many((random_cities(30, seed) for seed in range(500)), scheduler=own.address)
    assert next(results).status == "optimal"
    own.scheduler.send_signal(getattr(signal, accident))
    with pytest.raises(SolverError, match="workers were lost"):
        list(results)
    results.close()


def test_the_command_says_so_without_a_traceback(own):
    files = [SAMPLES / "uniform200.tsp"] * 60
    command = [sys.executable, "-m", "subtour", "solve", *files, "--scheduler", own.address]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--json"], **pipes) as batch:
        assert json.loads(batch.stdout.readline())["status"] == "optimal"
        own.scheduler.kill()
        errors = batch.communicate(timeout=120)[1]
    assert batch.returncode == 3 and "workers were lost" in errors
    assert all(line.startswith(("error: ", "warning: ", "note: ")) for line in errors.splitlines())


@pytest.mark.parametrize("paused", ["scheduler", "worker"])
def test_a_search_goes_on_here_while_its_cluster_is_paused(own, paused):
    def pause(_):
        getattr(own, paused).send_signal(signal.SIGSTOP)

    result = certified(branching_arcs(), scheduler=own.address, callback=pause)
    assert (result.status, result.length) == ("optimal", solve(branching_arcs()).length)


def test_the_time_limit_holds_while_the_scheduler_is_silent(own, monkeypatch):
    monkeypatch.setattr(dask_workers, "_REPLY_SECONDS", 10_000)
    monkeypatch.setattr(remote_nodes, "_STALL_SECONDS", 10_000)

    def pause(_):
        own.scheduler.send_signal(signal.SIGSTOP)

    result = certified(branching_arcs(), scheduler=own.address, callback=pause, time_limit=3)
    assert result.status == "time_limit"
    monkeypatch.setattr(dask_workers, "_CONNECT_SECONDS", 0.5)
    with pytest.raises(InputError, match="does not answer"):
        solve(branching_arcs(), scheduler=own.address)


def test_a_client_is_used_and_left_open_and_empty(client):
    expected = solve(branching_arcs()).length
    assert solve(branching_arcs(), scheduler=client).length == expected
    assert [r.length for r in solve_many([branching_arcs()], scheduler=client)] == [expected]
    assert client.cluster.scheduler.n_tasks > 3 and client.submit(abs, -1).result() == 1
    eventually(lambda: not client.cluster.scheduler.tasks)
    client.close()
    with pytest.raises(InputError, match="client is closed"):
        solve(branching_arcs(), scheduler=client)


def test_inside_tasks_that_hold_every_thread(client):
    def job(is_batch, address, instance):
        distributed.Event(str(is_batch)).set()
        distributed.Event(str(not is_batch)).wait()
        if is_batch:
            return [result.length for result in solve_many([instance] * 2, scheduler=address)]
        return [solve(instance, scheduler=address).length] * 2

    given = client.scheduler.address, branching_arcs()
    futures = [client.submit(job, is_batch, *given) for is_batch in (False, True)]
    assert [future.result(120) for future in futures] == [[solve(given[1]).length] * 2] * 2


def test_a_cluster_with_no_workers_is_named(client):
    client.cluster.scale(0)
    eventually(lambda: not client.nthreads())
    with pytest.warns(UserWarning, match="has no workers") as caught:
        assert solve(branching_arcs(), scheduler=client).status == "optimal"
    assert sum("no workers" in str(each.message) for each in caught) == 1


def test_workers_is_the_most_at_once(client):
    def work(_):
        started = time.monotonic()
        time.sleep(0.05)
        return started, time.monotonic()

    with open_workers(1, client) as workers:
        spans = sorted(span for _, span in as_they_end(work, range(8), workers))
    assert len(spans) == 8 and all(spans[i][1] <= spans[i + 1][0] for i in range(7))


@pytest.mark.parametrize(
    ("scheme", "cause"), [("tls", "TLS needs the certificates"), ("nonsense", "unknown address")]
)
def test_an_address_that_cannot_be_used_gets_one_line(cli, client, scheme, cause):
    address = client.scheduler.address.replace("tcp", scheme)
    done = cli("solve", SAMPLES / "uniform30.tsp", "--scheduler", address, code=2)
    (line,) = done.stderr.splitlines()
    assert cause in line
