"""Work that is cut short resumes from the cache, and is the same whoever does it."""

import pytest
from distributed import Client, LocalCluster

from orchestrator import ReductionWarning, tuning
from orchestrator.programs.derived import program_of
from orchestrator.reconstruction import reconstruction, sampler
from orchestrator.reconstruction.sampler import Sampler
from orchestrator.reconstruction.variables import Variables
from orchestrator.runtime.cache import Cache
from orchestrator.runtime.cluster import ClusterWorkers
from orchestrator.runtime.local_workers import LocalWorkers
from orchestrator.topology.scope import symbol_scope

SCOPE = symbol_scope(["x", "y", "z"])
VALUES = [SCOPE.fraction(f"(x+{k}*y+z+1000)^{k}/(x*y-z)/(x+{k})") for k in range(1, 17)]


class NoState:
    def recipe(self, shared_disk):
        return NoState


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    for name in ("BATCH_WORK", "LEAST_SHARED_WORK", "STORED_ROW_WORK", "CLUSTER_BLOCK_SAMPLES"):
        monkeypatch.setattr(tuning, name, 1)
    monkeypatch.setattr(tuning, "COMPILING_SECONDS", 0)


def run(shared, values=VALUES):
    return list(reconstruction.reconstruct(program_of(values, 3), Variables({}), 0, shared))


@pytest.mark.parametrize(
    ("step", "work"), [("coefficients", "reconstruct_block"), ("samples", "_sample")]
)
def test_finished_work_is_not_done_again(tmp_path, monkeypatch, step, work):
    module, calls = reconstruction if step == "coefficients" else sampler, []
    function = getattr(module, work)
    monkeypatch.setattr(module, work, lambda *given: calls.append(1) or function(*given))
    monkeypatch.setattr(tuning, "SMALL_BLOCK_BYTES", 1 if step == "coefficients" else 1e9)
    assert run(Sampler()) == VALUES
    all_calls, store = len(calls), Cache(tmp_path, "0" * 32)

    def stop(name, done, total):
        if (name, done) == (step, 3):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(Sampler(store=store, progress=stop))
    next(tmp_path.glob("*/batch-*")).write_text("damaged")
    calls.clear()
    shared = Sampler(store=store)
    with pytest.warns(ReductionWarning, match="damaged"):
        assert run(shared) == VALUES
    assert len(calls) <= all_calls - 2
    shared.forget()
    assert not list(tmp_path.glob("*/batch-*"))


@pytest.mark.parametrize("values", [VALUES, VALUES[-1:]])
def test_threads_and_a_cluster_share_blocks_or_one_output(values):
    with LocalWorkers(NoState(), 3) as workers:
        assert run(Sampler(workers), values) == values
    local = {
        "processes": False,
        "dashboard_address": "127.0.0.1:0",
        "host": "127.0.0.1",
        "protocol": "tcp",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
        ClusterWorkers(NoState(), client) as workers,
    ):
        assert run(Sampler(workers), values) == values
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 2).values())
