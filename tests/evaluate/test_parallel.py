import os
import pickle
import signal
import socket
import subprocess
import sys
import tomllib
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas
import pytest
from scipy import stats

import oag
from oag.evaluate.parallel import transport
from oag.evaluate.runs import whole_run
from oag.evaluate.statistics import mean_interval, share_interval
from tests.support import ROOT, compiled_only, write

TRACE = oag.caching.generators.zipf(200, 1500)


def sweep(**options):
    settings = {"policy": "marking,lru-dtb", "guide": "oracle,popu", "trust": "0.5,auto", "beta": 0.3, "runs": 3}
    return oag.compare_cache(TRACE, [10, 30], seed=7, **settings | options)


@pytest.fixture(scope="module")
def expected():
    return sweep(jobs=1).to_json()


def test_the_seed_decides_the_output_wherever_it_runs(expected):
    assert sweep(jobs=2).to_json() == expected
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        assert sweep(executor=threads).to_json() == sweep(executor=processes).to_json() == expected


def test_a_row_does_not_depend_on_the_other_rows(expected):
    assert sweep(policy="marking")[0] == oag.Results.from_json(expected)[0]


def test_a_worker_on_another_machine_is_sent_the_input_once(expected, monkeypatch):
    sent = []

    class Remote(Executor):
        def submit(self, function, job, task):
            sent.append(len(pickle.dumps(job)))
            future = Future()
            future.set_result(function("/no/such/file" if isinstance(job, str) else job, task))
            return future

    monkeypatch.setattr(transport, "_held", {})
    assert sweep(executor=Remote()).to_json() == expected
    assert sum(size > 1000 for size in sent) == 1


@compiled_only
def test_dask_gives_the_same_output_even_if_every_worker_is_killed(expected):
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        assert sweep(scheduler=cluster.scheduler_address).to_json() == expected
        victims = list(client.run(os.getpid).values())

        def kill_once(share, so_far):
            while share > 0 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert sweep(scheduler=cluster.scheduler_address, progress=kill_once).to_json() == expected
        assert not victims


@compiled_only
@pytest.mark.parametrize(
    ("package", "cause"), [("raise ImportError", "cannot import oag"), ("__version__ = '0.0'", "0.0")]
)
def test_a_dask_worker_without_this_oag_is_named(package, cause):
    from distributed import LocalCluster

    os.mkdir("elsewhere")
    write("elsewhere/oag.py", package)
    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
    ) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        options = ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        with subprocess.Popen(
            command + options, env=os.environ | {"PYTHONPATH": os.path.abspath("elsewhere")}
        ) as worker:
            try:
                with pytest.raises(oag.InputError, match=f"the worker .*{cause}"):
                    sweep(scheduler=cluster.scheduler_address)
            finally:
                worker.kill()


def test_a_scheduler_with_tls_needs_certificates():
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(oag.InputError, match="needs certificates"):
        sweep(scheduler=f"tls://127.0.0.1:{server.getsockname()[1]}")


def test_workers_are_stopped_on_a_machine_without_pgrep():
    # The tests have psutil anyway, through Dask. Users have it only if it is required.
    assert "psutil" in str(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    write("keys.txt", "a\nb\na\n")
    command = [sys.executable, "-m", "oag", "cache", "keys.txt", "--size", "1", "--policy", "lru,fifo", "--jobs", "2"]
    done = subprocess.run(command, env=os.environ | {"PATH": ""}, capture_output=True, text=True, timeout=100)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)


def test_an_interrupted_sweep_keeps_its_rows_and_resumes(expected):
    def interrupt(share, so_far):
        if len(so_far()) == 3:
            raise KeyboardInterrupt

    with pytest.raises(oag.Interrupted) as caught:
        sweep(jobs=1, progress=interrupt)
    partial = oag.Results.from_json(caught.value.results.to_json())
    assert (len(partial), partial.complete) == (3, False)
    assert sweep(resume=partial).to_json() == expected
    partial[0]["value"] = -1
    assert sweep(resume=partial)[0]["value"] == -1
    with pytest.raises(oag.InputError, match="cannot resume"):
        sweep(resume=partial, runs=4)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failing_policy_is_named_and_the_others_keep_their_rows(jobs):
    def broken(size):
        raise RuntimeError("no model")

    with pytest.warns(UserWarning, match="broken failed: constructing broken raised RuntimeError: no model"):
        results = oag.compare_cache(TRACE, 10, policy=["fifo", broken, "lru"], jobs=jobs)
    assert [row["policy"] for row in results] == ["fifo", "lru"]
    assert [row["policy"] for row in results.failures] == ["broken"]


def test_every_kind_of_trace_object_gives_the_same_result_and_it_converts_to_a_frame():
    forms = [TRACE, TRACE.tolist(), iter(TRACE), pandas.Series(TRACE), pandas.DataFrame({"key": TRACE.astype(str)})]
    frames = [oag.compare_cache(form, 10, policy="marking,lru").to_frame() for form in forms]
    assert all(frame.equals(frames[0]) for frame in frames)
    assert frames[0]["ci95_low"][0] < frames[0]["value"][0] < frames[0]["ci95_high"][0]


@pytest.mark.parametrize("trace", [[], [1, None], [1.0, np.nan], [[1], [{}]], np.zeros((2, 2)), 5])
def test_bad_traces_are_refused(trace):
    with pytest.raises(oag.InputError):
        oag.compare_cache(trace, 2)


def test_a_study_does_not_repeat_the_runs_that_were_asked_for(monkeypatch):
    played = []

    def listening(problem, setting, seed, *rest):
        played.append((setting.run_key, seed))
        return whole_run(problem, setting, seed, *rest)

    monkeypatch.setattr("oag.evaluate.job.whole_run", listening)
    results = oag.compare_cache(TRACE, 10, policy="lru-dtb", guide="popu", trust=0.5, runs=2, study="advice", jobs=1)
    assert results[0] in results.study
    assert len(played) == len(set(played)) > 2


def test_intervals_agree_with_scipy():
    samples = [3.0, 5.0, 4.5, 9.0]
    assert mean_interval(samples) == pytest.approx(list(stats.ttest_1samp(samples, 0).confidence_interval()))
    assert share_interval(7 / 40, 40) == pytest.approx(list(stats.binomtest(7, 40).proportion_ci(method="wilson")))
    assert mean_interval([3.0]) is None
