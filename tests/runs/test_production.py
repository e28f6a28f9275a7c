"""Runs that are killed, share a cache, or go to a cluster all end with the same result."""

import os
import select
import signal
import socket
import subprocess
import sys
import termios
from functools import partial

import pytest
from distributed import Client
from kira_projects import KiraProject
from small_projects import project_file
from support import COMMAND, processes_in, same_terms, wait_for

from orchestrator import reduce

JOB = "reduce", "double_box", "t14^12", "--format", "json"
#: Only for runs that are stopped. Its planning alone lasts some fifty times a worker's start.
LONG_JOB = "reduce", "double_box", "t14^1000", "--no-cache"


@pytest.fixture(scope="module")
def expected():
    return reduce("double_box", ["t14^12"], cache=False).format("json")


@pytest.fixture
def start(tmp_path):
    """Start commands with a temporary folder of their own, which must be empty in the end."""
    scratch, started = tmp_path / "scratch", []
    scratch.mkdir()

    def launch(*arguments, stderr=subprocess.PIPE):
        environment = os.environ | {"TMPDIR": str(scratch)}
        pipes = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
        started.append(
            subprocess.Popen(
                [*COMMAND, *map(str, arguments)], env=environment, cwd=scratch, **pipes
            )
        )
        return started[-1]

    launch.scratch = scratch
    yield launch
    for process in started:
        process.kill()
        process.communicate()
    wait_for(lambda: not processes_in(scratch) and not any(scratch.iterdir()), 20)


def entries(cache, kind="*"):
    return [path for path in cache.glob(f"*/{kind}-*") if not path.suffix]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "identities", "steps"),
    [
        ("double_box", "t14^24", "vectors", {"vectors": 4, "lowering": 12}),
        # A smaller job is sampled so quickly that nothing of that is stored.
        ("one_mass_double_box", "t14^18", "auto", {"sector": 3, "batch": 1}),
    ],
)
def test_a_killed_run_resumes(start, tmp_path, name, target, identities, steps):
    cache, job = tmp_path / "cache", ("reduce", name, target, "--identities", identities)
    expected = reduce(name, [target], cache=False, identities=identities).format()
    for kind, count in {"basis": 1, **steps}.items():
        process = start(*job, "--cache", cache, "-o", tmp_path / "out")
        wait_for(lambda kind=kind, count=count: len(entries(cache, kind)) >= count)
        process.kill()
        assert process.wait() == -signal.SIGKILL and not (tmp_path / "out").exists()
    plans = [path for kind in steps.keys() - {"batch"} for path in entries(cache, kind)]
    kept = {path: path.stat().st_mtime_ns for path in plans}
    assert start(*job, "--cache", cache).communicate() == (expected, "")
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert not entries(cache, "batch")  # They were found again, used, and then removed.


@pytest.mark.slow
def test_two_runs_share_a_cache(start, tmp_path, expected):
    runs = [start(*JOB, "--cache", tmp_path / "cache") for _ in range(2)]
    assert [run.communicate() for run in runs] == [(expected, "")] * 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_leaves_nothing(start, tmp_path, number):
    process = start(*LONG_JOB, "--jobs", "2", "-o", tmp_path / "out")
    wait_for(lambda: sum("form" in p.info["name"] for p in processes_in(start.scratch)) == 2)
    process.send_signal(number)
    assert process.communicate(timeout=30) == ("", f"error: stopped by {number.name}\n")
    assert process.returncode == 128 + number
    assert not processes_in(start.scratch) and [p.name for p in tmp_path.rglob("*")] == ["scratch"]


def test_the_time_limit(start):
    process = start(*LONG_JOB, "--timeout", "1")
    out, err = process.communicate(timeout=30)
    assert (process.returncode, out) == (1, "") and "--timeout" in err


def test_a_full_disk_is_reported(cli):
    result = cli("reduce", "sunrise", "t1", "-o", "/dev/full")
    assert result.code == 1 and "No space left" in result.err


@pytest.mark.slow
def test_progress_shows_on_a_terminal_only(start):
    """A bar appears only after a delay, which a short job may not reach."""
    terminal, child = os.openpty()
    termios.tcsetwinsize(child, (24, 80))
    process, shown = start(*LONG_JOB, stderr=child), bytearray()

    def has_bar():
        if select.select([terminal], [], [], 0)[0]:
            shown.extend(os.read(terminal, 1 << 16))
        return b"sectors: " in shown

    wait_for(has_bar)
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM
    os.close(terminal)
    os.close(child)
    quiet = start(*JOB, "--no-cache")
    assert (quiet.communicate()[1], quiet.returncode) == ("", 0)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, each worker in a folder of its own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", *local, "--port", str(port)]]
    commands += [[*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]] * 2
    processes = []
    for number, command in enumerate(commands):
        (folder := tmp_path / f"node{number}").mkdir()
        environment = os.environ | {"TMPDIR": str(folder), "XDG_CACHE_HOME": str(folder)}
        processes.append(
            subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        )
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield address, client
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_result(cluster, expected):
    _, client = cluster
    assert (
        reduce("double_box", ["t14^12"], scheduler=client, cache=False).format("json") == expected
    )
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_a_cluster_takes_several_families(cluster, tmp_path):
    path, masters = project_file(tmp_path, "sun", "kite"), [{"kite[2,1,1,1,0]": "s"}]
    job = partial(
        reduce, path, ["kite[2,2,1,2,2]", "sun[2,1,1,-3,0]"], masters=masters, cache=False
    )
    assert job(scheduler=cluster[1]).format("json") == job().format("json")


@pytest.mark.slow
def test_a_cluster_takes_a_kira_job(cluster, cli, tmp_path):
    address, client = cluster
    job = """
    - reduce_sectors: {reduce: [{topologies: [sun], r: 5, s: 3}]}
    - kira2math: {target: [{topologies: [sun], sectors: [7], r: 5, s: 3}]}
    """
    tables = []
    for name, options in {"here": (), "there": ("--scheduler", address)}.items():
        project = KiraProject(tmp_path / name, cli)
        assert project.run(job, "--no-cache", "--arithmetic", "finite-field", *options).code == 0
        tables.append(project.table("sun/kira_sun.m"))
    here, there = tables
    assert len(here) > 100 and here.keys() == there.keys()
    assert all(same_terms(here[integral], there[integral]) for integral in here)
    assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_a_dask_worker_may_die_in_mid_run(cluster, start, expected):
    """The second to get work is killed. Its first task is long, as it has to compile kernels."""
    address, client = cluster
    numbers, seen = client.run(os.getpid), {}
    process = start(*JOB, "--no-cache", "--scheduler", address)

    def both_have_had_work():
        seen.update({name: numbers[name] for name, tasks in client.processing().items() if tasks})
        return len(seen) == 2

    wait_for(both_have_had_work)
    assert process.poll() is None
    os.kill(seen.popitem()[1], signal.SIGKILL)
    assert process.communicate(timeout=120)[0] == expected


@pytest.mark.slow
def test_a_scheduler_that_dies_costs_one_line(cluster, start):
    address, client = cluster
    number = client.run_on_scheduler(os.getpid)
    process = start(*LONG_JOB, "--scheduler", address)
    wait_for(lambda: any(client.processing().values()))
    client.close()
    os.kill(number, signal.SIGKILL)
    out, err = process.communicate(timeout=120)
    lines = [line for line in err.splitlines() if not line.startswith("progress:")]
    assert (process.returncode, out, len(lines)) == (1, "", 1), err
    assert lines[0].startswith("error: the connection to the scheduler was lost")
