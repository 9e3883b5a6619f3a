import socket
import sys

import psutil
import pytest
from distributed import LocalCluster

from estimator.parameters.sets import Parameters
from estimator.support.errors import ShallowqError
from synthesis import honest_response, keygen, run_rounds, verify
from synthesis.kernels import workers


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as running:
        yield running


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 5), (129, 10**6), (46144, 720)])
def test_row_blocks_cover_the_rows_and_respect_the_halves(m, n):
    blocks = workers.row_blocks(m, n)
    assert [i for rows in blocks for i in range(rows.start, rows.stop)] == list(range(m))
    assert m // 2 in [rows.start for rows in blocks]


def test_tasks_are_drawn_only_a_little_ahead_of_their_results(pool):
    drawn = []
    tasks = (drawn.append(k) or (-k,) for k in range(1000))
    for k, result in enumerate(pool.map(abs, tasks)):
        assert result == k
        assert len(drawn) <= k + 1 + pool.width


def test_a_cluster_gives_the_same_key_and_counts_even_if_a_worker_is_killed(cluster, small_blocks):
    address, parameters = cluster.scheduler_address, Parameters(65521, 9, 500, 256, 32, 1)
    key, secret = keygen(parameters, mode="equation", seed=1)
    assert keygen(parameters, mode="equation", seed=1, scheduler=address)[0] == key
    response = honest_response(key, secret, seed=1)
    expected = verify(key, secret, response, explain=True)
    assert expected.directions.branches[0].gradients > 0
    assert verify(key, secret, response, explain=True, scheduler=address) == expected

    victim = psutil.Process(cluster.workers[0].pid)

    def kill_midway(phase, done, total):
        if (phase, done) == ("testing", total // 3):
            victim.kill()

    assert verify(key, secret, response, explain=True, scheduler=address, progress=kill_midway) == expected
    assert not victim.is_running()


def test_rounds_on_a_cluster_match_those_in_process(cluster):
    toy = Parameters.preset("toy")
    assert run_rounds(toy, "honest", 3, seed=1, scheduler=cluster.scheduler_address) == run_rounds(
        toy, "honest", 3, seed=1
    )


def test_a_missing_scheduler_or_a_missing_dask_is_explained(monkeypatch):
    monkeypatch.setattr("synthesis.kernels.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        for wrong in (address, f"{address}x"):
            with pytest.raises(ShallowqError, match="No Dask scheduler answers"):
                keygen(Parameters.preset("toy"), scheduler=wrong)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(ShallowqError, match=r"pip install '\.\[dask\]'"):
            keygen(Parameters.preset("toy"), scheduler=address)
