import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

from flinders.app.offline.campaign import run_campaign
from flinders.drivers.campaign import pools
from flinders.drivers.campaign.results import campaigns_folder, read_campaign

SHORT = ("snap1-best", "--set", "duration_s=6000", "--failures", 0.5, "--json")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def wait_for(condition, timeout_s=300):
    deadline_s = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.02)
    return found


def runs_in(folder):
    return sum(max(path.read_bytes().count(b"\n") - 1, 0) for path in folder.glob("*.jsonl"))


@pytest.fixture(scope="module")
def four_runs(tmp_path_factory):
    path = tmp_path_factory.mktemp("campaign") / "four.jsonl"
    run_campaign("ppt3u-pointing", 4, out=path, processes=1)
    return path.read_text()


@pytest.fixture
def start_cluster(tmp_path):
    """Starts a real scheduler and workers on loopback. Returns the address, the scheduler and the workers."""
    from distributed import Client

    processes = []

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(tmp_path / "scheduler.json")]
        processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=tmp_path))
        return processes[-1]

    def start(count):
        scheduler = dask("scheduler", "--port", 0)
        workers = [dask("worker", "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path) for _ in range(count)]
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120) as client:
            client.wait_for_workers(count, timeout=120)
            return client.scheduler.address, scheduler, workers

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(start_cluster):
    return start_cluster(2)


def test_a_worst_seeds_command_flies_that_very_run(flinders, tmp_path):
    result = flinders("campaign", *SHORT, "--runs", 5, "--processes", 1, "--report", tmp_path / "report.html").json
    errors_deg = {run["seed"]: run["metrics"]["pointing_error_deg"] for run in result["results"]}
    assert [worst["seed"] for worst in result["worst"]] == sorted(errors_deg, key=errors_deg.get, reverse=True)
    assert result["distributions"]["pointing_error_deg"]["median"] == sorted(errors_deg.values())[2]
    assert any("faults" in worst["settings"] for worst in result["worst"])
    assert "<svg" in (tmp_path / "report.html").read_text()
    for worst in result["worst"] if os.name == "posix" else ():
        again = flinders("simulate", *shlex.split(worst["command"])[2:], "--json").json
        assert again["metrics"] == result["results"][worst["seed"]]["metrics"]


def test_only_the_missing_runs_are_flown_after_a_torn_write(flinders, tmp_path, four_runs):
    head, *lines = four_runs.splitlines()
    runs = sorted(map(json.loads, lines), key=lambda run: run["seed"])
    marked = runs[0] | {"metrics": {"firings": -1}}
    (tmp_path / "out.jsonl").write_text("\n".join([head, json.dumps(marked), json.dumps(runs[2]), lines[3][:40]]))
    outcome = flinders(
        "campaign", "ppt3u-pointing", "--runs", 4, "--out", tmp_path / "out.jsonl", "--processes", 1, "--json"
    )
    assert outcome.json["results"] == [marked, *runs[1:]]
    assert "Resuming after 2 of 4" in outcome.err
    assert len(read_campaign(tmp_path / "out.jsonl").runs) == 4


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [(lambda text: text.replace('"format": 1', '"format": 2'), (), "Upgrade Flinders"),
     (lambda text: text, ("--set", "allocator=paper"), "Name another file"),
     (lambda text: text, ("--failures", 0), "Name another file"),
     (lambda text: text, ("--rank", "joy"), "no metric 'joy'"),
     (lambda text: text.replace('{"seed":1', "{oops"), (), "this line is damaged"),
     (lambda text: "my notes\n", (), "not a campaign's results"),
     (lambda text: text, ("--runs", 10**9), "from 1 to 100,000")],
)  # fmt: skip
def test_a_file_or_option_that_does_not_fit_is_refused_and_nothing_is_lost(
    flinders, tmp_path, four_runs, change, options, message
):
    (path := tmp_path / "out.jsonl").write_text(change(four_runs))
    outcome = flinders("campaign", "ppt3u-pointing", "--runs", 4, "--out", path, *options)
    assert (outcome.code, message in outcome.err) == (2, True)
    assert sorted(path.read_text().splitlines()) == sorted(change(four_runs).splitlines())


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_campaign_leaves_no_process_and_the_same_command_resumes_it(spawn_flinders, name):
    arguments = ("campaign", *SHORT, "--runs", 5000, "--processes", 1)
    process = spawn_flinders(*arguments)
    wait_for(lambda: runs_in(campaigns_folder()) >= 3)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(getattr(signal, name))
    assert "Traceback" not in process.communicate(timeout=120)[1]
    wait_for(lambda: all(not child.is_running() or child.status() == psutil.STATUS_ZOMBIE for child in children))
    kept = runs_in(campaigns_folder())
    assert spawn_flinders(*arguments).stderr.readline() == f"Resuming after {kept} of 5000 runs\n"


def test_a_scheduler_that_does_not_answer_gives_one_sentence(flinders, monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        outcome = flinders("campaign", *SHORT, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (outcome.code, "no Dask scheduler answers" in outcome.err) == (2, True)


def test_a_worker_or_scheduler_without_flinders_gives_one_sentence(flinders, start_cluster):
    from distributed import Client

    address, _, _ = start_cluster(1)
    with Client(address, set_as_default=False) as client:
        for lacking, run in (("worker", client.run), ("scheduler", client.run_on_scheduler)):
            run(exec, "import sys; sys.modules['flinders'] = None", {})
            outcome = flinders("campaign", *SHORT, "--scheduler", address)
            assert outcome.code == 2 and "Traceback" not in outcome.err
            assert f"the {lacking} at tcp://127.0.0.1" in outcome.err and "has no Flinders" in outcome.err


@pytest.mark.parametrize(
    ("scenario", "runs"),
    [
        (SHORT, 40),
        pytest.param(
            ("snap1-best", "--json"),
            int(os.environ.get("FLINDERS_CAMPAIGN_RUNS", 1000)),
            marks=[pytest.mark.slow, pytest.mark.timeout(7200)],
        ),
    ],
)
def test_a_cluster_that_loses_a_worker_gives_the_same_results_as_local_processes(flinders, cluster, scenario, runs):
    address, _, workers = cluster
    local = flinders("campaign", *scenario, "--runs", runs, "--processes", 2).json
    plan = read_campaign(campaigns_folder() / local["file"]).plan
    killed_at = []

    def kill_in_mid_run(fraction, message):
        if fraction >= 0.3 and not killed_at:
            workers[0].kill()
            killed_at.append(fraction)

    remote, _ = run_campaign(
        plan.scenario,
        runs,
        settings=plan.settings,
        dispersion=plan.dispersion,
        scheduler=address,
        progress=kill_in_mid_run,
    )
    assert killed_at[0] < 0.6
    assert [run.model_dump() for run in remote.runs] == local["results"]


@pytest.mark.slow
def test_losing_the_scheduler_ends_the_campaign_with_its_runs_kept(spawn_flinders, cluster):
    address, scheduler, _ = cluster
    process = spawn_flinders("campaign", *SHORT, "--runs", 5000, "--scheduler", address)
    wait_for(lambda: runs_in(campaigns_folder()) >= 3)
    scheduler.kill()
    errors = process.communicate(timeout=200)[1]
    assert (process.returncode, "same command to resume" in errors, "Traceback" in errors) == (2, True, False), errors
