"""Time limits, progress and executors, on all the searches."""

import multiprocessing
import os
import random
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import count
from types import SimpleNamespace

import networkx as nx
import psutil
import pytest

import bddrel as br
from bddrel import progress
from bddrel.design import running
from bddrel.design.variance import moments
from tests.design.networks import relay_network
from tests.design.problems import BRIDGE, BRIDGE_PROBLEM

# Some of the searches reach the default cap on units, which test_redundancy.py is about.
pytestmark = pytest.mark.filterwarnings("ignore:.*default cap of 8 units")


def random_parts(system):
    rng = random.Random(0)
    return {
        stage: [br.Part(rng.randint(70, 95) / 100, cost=rng.randint(1, 9)) for _ in range(2)]
        for stage in system.components
    }


GRID = br.from_network(nx.grid_2d_graph(3, 3), [(0, 0), (2, 2)])
CHAIN = br.series(*[br.parallel(br.series(n, n + 1), n + 2) for n in (0, 3, 6)])
RELAYS = relay_network(6, 7)
ON_THE_BRIDGE = partial(br.minimize_lifetime_variance, BRIDGE, **BRIDGE_PROBLEM, runners_up=1)
SEARCHES = {
    "budget": partial(br.allocate_redundancy, GRID, random_parts(GRID), budget=110),
    "target": partial(br.allocate_redundancy, GRID, random_parts(GRID), target=0.99, max_units=3),
    "modules": partial(br.allocate_redundancy, CHAIN, random_parts(CHAIN), budget=90),
    "front": partial(br.redundancy_front, GRID, random_parts(GRID), budget=55),
    "front of modules": partial(br.redundancy_front, CHAIN, random_parts(CHAIN), budget=90),
    "variance": partial(ON_THE_BRIDGE, units={1: 1, 2: 1}, max_units=5),
    "grid": partial(ON_THE_BRIDGE, units={1: 1, 2: 1}, max_units=5, method="grid", mesh=3),
    "exact allocation": partial(br.allocate_elements, RELAYS, method="exact", seed=1),
    "genetic": partial(br.allocate_elements, RELAYS, method="genetic", seed=1, cycles=1, runs=3),
}
SPREAD = ["budget", "target", "variance", "grid", "exact allocation", "genetic"]


class Counting:
    def __init__(self, executor):
        self.executor, self.tasks = executor, 0

    def submit(self, *task):
        self.tasks += 1
        return self.executor.submit(*task)


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("name", SPREAD)
def test_threads_processes_and_dask_give_the_same_result(name, pool, client, monkeypatch):
    if name == "variance":
        monkeypatch.setattr(moments, "_MOST_DESIGNS", 100)  # several batches in each round
    alone = SEARCHES[name]()
    with ThreadPoolExecutor(2) as threads:
        for executor in map(Counting, (threads, pool, client.get_executor())):
            assert SEARCHES[name](executor=executor) == alone
            assert executor.tasks


def test_uncertainty_takes_a_dask_client_as_the_searches_do(client):
    from scipy.stats import beta

    sample = partial(br.uncertainty, BRIDGE, q=beta(1, 9), samples=10_000, seed=1)
    assert sample(executor=client).values.tolist() == sample().values.tolist()


def test_a_lambda_as_unit_cost_need_not_be_pickled(pool):
    search = partial(ON_THE_BRIDGE, unit_cost=lambda rate: 1 + 0.1 / rate, max_units=2)
    assert search(executor=pool) == search()


def test_killing_a_dask_worker_midway_leaves_the_result_as_it_was(client):
    search = partial(SEARCHES["genetic"], runs=12, cycles=2)
    workers = client.run(os.getpid)
    killed = []

    def kill_a_busy_worker(task, done, total):
        if not killed:
            tasks = client.processing()
            busy = max(tasks, key=lambda address: len(tasks[address]))
            killed.append((workers[busy], done, total))
            psutil.Process(workers[busy]).kill()

    assert search(executor=client, progress=kill_a_busy_worker) == search()
    [(process, done, total)] = killed
    assert 0 < done < total
    client.wait_for_workers(2)
    assert process not in client.run(os.getpid).values()


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_cut_short_at_any_point_returns_a_design_and_claims_no_more(name, monkeypatch):
    search, ticks = SEARCHES[name], count()
    if search.func is br.allocate_redundancy:  # the default cap adds a second search, to test it
        search = partial(search, max_units=search.keywords.get("max_units", 8))
    monkeypatch.setattr(running, "time", SimpleNamespace(time=lambda: next(ticks)))
    whole = search(time_limit=10**9)
    duration = next(ticks)
    for limit in (0, duration // 3, 2 * duration // 3):
        found = search(time_limit=limit)
        assert not found.optimal
        if "front" in name:
            assert found.costs[-1] <= search.keywords["budget"]
            assert found.reliabilities == tuple(sorted(set(found.reliabilities)))
        elif name in ("variance", "grid"):
            assert not found.exhaustive
            assert (found.mean, found.cost <= 24.5) == (pytest.approx(20), True)
        elif name == "target":
            assert found.reliability >= 0.99
            assert found.totals["cost"] >= whole.totals["cost"]
        else:
            assert 0 < found.reliability <= whole.reliability


def test_a_time_limit_ends_an_endless_search_on_an_executor(pool):
    found = SEARCHES["genetic"](cycles=10**9, time_limit=0.3, executor=pool)
    assert (found.reliability > 0, found.optimal) == (True, False)


def test_a_time_limit_ends_the_wait_for_an_executor_that_is_busy(monkeypatch):
    monkeypatch.setattr(running, "_GRACE_SECONDS", 0)
    # The clock stands still until a task is waiting for the executor.
    free = threading.Event()
    with ThreadPoolExecutor(1) as busy:
        executor = Counting(busy)
        monkeypatch.setattr(running, "time", SimpleNamespace(time=lambda: executor.tasks))
        busy.submit(free.wait)
        try:
            assert not SEARCHES["genetic"](time_limit=0.5, executor=executor).optimal
        finally:
            free.set()
    assert executor.tasks


@pytest.mark.parametrize(
    "name", ["budget", "front of modules", "grid", "exact allocation", "genetic"]
)
def test_progress_goes_to_a_function_or_to_stderr(name, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    reports = []
    SEARCHES[name](progress=lambda *report: reports.append(report))
    SEARCHES[name](progress=False)
    assert len(reports) > 1
    assert capsys.readouterr() == ("", "")
    SEARCHES[name](progress=True)
    assert any(task in capsys.readouterr().err for task, _, _ in reports[:1])
