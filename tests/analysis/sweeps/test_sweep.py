import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import modelc
from modelc import SpecError, from_equations

SPRING = from_equations(
    {"x": "v", "v": "-w^2*(x - c)"}, {"w": 1, "c": 0}, initial={"x": 1}, outputs={"pull": "c - x"}
)
GRID = {"w": np.linspace(1, 3, 25), "c": [-1, 0.25, 0.5]}
RUN = {"t_span": (0, 30), "transient": 10, "chunk_size": 8}


@pytest.mark.parametrize("method", ["taylor", "dop853", "radau"])
def test_reductions_match_the_closed_form(method):
    found = modelc.sweep(SPRING, GRID, **RUN, method=method)
    w, c = np.meshgrid(*GRID.values(), indexing="ij")
    assert found.ok.all()
    for reduction, true in {
        "final": c + (1 - c) * np.cos(30 * w),
        "maximum": 1 + 0 * c,
        "minimum": 2 * c - 1,
        "mean": c + (1 - c) * (np.sin(30 * w) - np.sin(10 * w)) / (20 * w),
    }.items():
        assert found.select(reduction, "x") == pytest.approx(true, abs=1e-7)
    assert found.select("final", "pull") == pytest.approx(c - found.final[..., 0])
    assert found.plot(Figure().subplots()).get_ylabel() == "c"


def test_failed_members_are_marked():
    model = from_equations({"x": "a*x^2"}, {"a": 1}, initial={"x": 1})
    found = modelc.sweep(model, {"a": [-1, 2]}, t_span=(0, 2), transient=1)
    assert found.status.tolist() == ["finished", "blew up"]
    assert found.mean[:, 0] == pytest.approx([np.log(1.5), np.nan], nan_ok=True)


def hopf_frequency(model):
    return modelc.locate(model, "hopf", ["h"], [0.4, 0.3]).omega


def test_a_function_of_the_model():
    model = modelc.load("holling2_harvest")
    found = modelc.sweep(model, {"d": [0.5, -0.5]}, hopf_frequency, progress=True)
    assert found.values == pytest.approx([np.sqrt(0.1), np.nan], nan_ok=True)
    assert "no Hopf point" in found.errors[(1,)]
    assert len(modelc.sweep(model, {"h": [0.08]}, modelc.equilibria).values[0]) == 3
    with pytest.raises(ZeroDivisionError):
        modelc.sweep(model, {"h": [0.08]}, lambda model: 1 / 0)


def test_a_killed_sweep_resumes_without_losing_or_repeating_chunks(tmp_path):
    (tmp_path / "job.py").write_text("""
import os, pathlib, time, modelc, numpy as np
def work(model):
    a = model.parameters["a"]
    if a == 12 and os.environ["FATE"] == "kill":
        while len(list(pathlib.Path("saved").glob("chunk*"))) < 3:
            time.sleep(0.01)
        os.kill(os.getpid(), 9)
    print(int(a), flush=True)
    return {"root": np.array([a, 1j]), "pair": (a, None)}
model = modelc.from_equations({"x": "a"}, {"a": 0})
found = modelc.sweep(model, {"a": range(20)}, work, checkpoint="saved", threads=1, chunk_size=4)
values = [(v["root"].tolist(), v["pair"]) for v in found.values]
assert values == [([a, 1j], (a, None)) for a in range(20)]
""")

    def run(fate):
        done = subprocess.run(
            [sys.executable, "job.py"],
            cwd=tmp_path,
            env=os.environ | {"FATE": fate},
            capture_output=True,
            check=False,
        )
        return done.returncode, list(map(int, done.stdout.split()))

    assert run("kill") == (-9, list(range(12)))
    assert run("live") == (0, list(range(12, 20)))
    assert run("live") == (0, [])


def test_a_damaged_chunk_is_computed_again(tmp_path):
    first = modelc.sweep(SPRING, GRID, **RUN, checkpoint=tmp_path)
    damaged, *others = sorted(tmp_path.glob("chunk*"))
    damaged.write_bytes(damaged.read_bytes()[:500])
    stamps = [path.stat().st_mtime_ns for path in others]
    again = modelc.sweep(SPRING, GRID, **RUN | {"chunk_size": 5}, checkpoint=tmp_path)
    assert np.array_equal(again.mean, first.mean)
    assert [path.stat().st_mtime_ns for path in others] == stamps


def test_a_chunk_of_another_length_is_computed_again(tmp_path):
    grid = {"w": [1, 2, 3]}
    first = modelc.sweep(SPRING, grid, t_span=(0, 5), chunk_size=2, checkpoint=tmp_path)
    shutil.copy(tmp_path / "chunk-000001.npz", tmp_path / "chunk-000000.npz")
    again = modelc.sweep(SPRING, grid, t_span=(0, 5), checkpoint=tmp_path)
    assert np.array_equal(again.mean, first.mean)


def test_a_manifest_that_was_saved_again_or_damaged(tmp_path):
    first = modelc.sweep(SPRING, GRID, **RUN, checkpoint=tmp_path)
    manifest = tmp_path / "sweep.json"
    text = manifest.read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        manifest.write_text(text, encoding=encoding)
        again = modelc.sweep(SPRING, GRID, **RUN, checkpoint=tmp_path)
        assert np.array_equal(again.mean, first.mean)
    for damaged in (text[:40], "[]", text.replace('"chunk_size": 8', '"chunk_size": "many"')):
        manifest.write_text(damaged)
        with pytest.raises(SpecError, match=r"sweep\.json is damaged"):
            modelc.sweep(SPRING, GRID, **RUN, checkpoint=tmp_path)


def test_a_checkpoint_of_format_one_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "stored" / "sweep-1", tmp_path / "old")
    stored = np.load(folder / "chunk-000000.npz")["mean"]
    stamp = (folder / "chunk-000000.npz").stat().st_mtime_ns
    found = modelc.sweep(SPRING, {"w": [1, 2, 3]}, t_span=(0, 5), checkpoint=folder)
    assert np.array_equal(found.mean[:2], stored)
    assert (folder / "chunk-000000.npz").stat().st_mtime_ns == stamp
    assert found.select("mean", "x") == pytest.approx(np.sinc(np.array([5, 10, 15]) / np.pi))


def test_a_folder_from_another_sweep_is_refused(tmp_path):
    folder = tmp_path / "saved"
    modelc.sweep(SPRING, GRID, **RUN, checkpoint=folder)
    other = from_equations({"x": "v", "v": "-w*x + c"}, {"w": 1, "c": 0}, initial={"x": 1})
    for model, grid, options, part in [
        (other, GRID, RUN, "model"),
        (SPRING, GRID | {"c": [-1, 0.25, 0.6]}, RUN, "grid"),
        (SPRING, GRID, RUN | {"transient": 11}, "start, time span"),
        (SPRING, GRID, {"function": hopf_frequency}, "function"),
    ]:
        with pytest.raises(SpecError, match=f"another {part}"):
            modelc.sweep(model, grid, **options, checkpoint=folder)
    with pytest.raises(SpecError, match="holds other files"):
        modelc.sweep(SPRING, GRID, **RUN, checkpoint=tmp_path)
    manifest = folder / "sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 3}))
    with pytest.raises(SpecError, match="newer modelc"):
        modelc.sweep(SPRING, GRID, **RUN, checkpoint=folder)


SCALE, WEIGHTS, CALLS = 2.0, np.array([1.0, 2.0]), 0


def weighted(model):
    return sum(weight * model.parameters["w"] for weight in WEIGHTS)


def scaled(model, offsets):
    global CALLS
    CALLS += 1
    return SCALE * weighted(model) + offsets.sum()


@pytest.mark.parametrize(
    ("name", "value"),
    [("SCALE", 3.0), ("WEIGHTS", np.ones(2)), ("weighted", lambda model: 0), ("offsets", None)],
)
def test_a_change_to_what_the_function_reads_is_refused(name, value, tmp_path, monkeypatch):
    def swept(offsets):
        function = partial(scaled, offsets=np.array(offsets))
        return modelc.sweep(SPRING, {"w": [1, 2]}, function, checkpoint=tmp_path).values.tolist()

    assert swept([1]) == swept([1]) == [7, 13]
    monkeypatch.setitem(globals(), name, value)
    offsets = [5] if name == "offsets" else [1]
    with pytest.raises(SpecError, match=f"read another '{name}'"):
        swept(offsets)
    manifest = json.loads((tmp_path / "sweep.json").read_text())
    del manifest["inputs"]
    (tmp_path / "sweep.json").write_text(json.dumps(manifest))
    assert swept(offsets) == [7, 13]


def test_a_lambda_is_refused_for_a_process_pool(tmp_path):
    with ProcessPoolExecutor(1) as pool, pytest.raises(SpecError, match="can be pickled"):
        modelc.sweep(SPRING, GRID, lambda model: 0, executor=pool, checkpoint=tmp_path / "saved")
    assert not (tmp_path / "saved").exists()


def test_processes_give_the_same_numbers():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        theirs = modelc.sweep(SPRING, GRID, **RUN, executor=pool)
    assert np.array_equal(theirs.mean, modelc.sweep(SPRING, GRID, **RUN).mean)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_survives_a_killed_worker(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setenv("MODELC_CACHE_DIR", str(tmp_path / "empty"))
    grid, run = {"w": np.linspace(1, 2, 960)}, {"t_span": (0, 3e4), "chunk_size": 24}
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    folder, done_at_kill = tmp_path / "saved", []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill_half_way():
            for _ in range(20_000):
                if (done := len(list(folder.glob("chunk*")))) >= 20:
                    os.kill(victim, signal.SIGKILL)
                    return done_at_kill.append(done)
                time.sleep(0.005)
            return None

        killer = threading.Thread(target=kill_half_way, daemon=True)
        killer.start()
        theirs = modelc.sweep(SPRING, grid, **run, executor=client, checkpoint=folder)
        killer.join()
    assert done_at_kill[0] < 40
    assert list((tmp_path / "empty").glob("*/kernel.so"))
    assert np.array_equal(theirs.final, modelc.sweep(SPRING, grid, **run).final)


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"W": [1]}, RUN, "did you mean 'w'"),
        ({"w": []}, RUN, "list of values"),
        ({"w": [np.nan]}, RUN, "finite"),
        (GRID, {}, "either t_span"),
        (GRID, RUN | {"transient": 30}, "shorter"),
        (GRID, RUN | {"executor": 4}, "executor"),
        ({"w": np.ones(10**6), "c": np.ones(10**6)}, RUN, "more than this machine has"),
        (GRID, RUN | {"checkpoint": 5}, "path of a folder"),
        (GRID, RUN | {"executor": ProcessPoolExecutor}, "such as ProcessPoolExecutor"),
        (GRID, {"function": hopf_frequency, "transient": 5}, "for runs"),
    ],
)
def test_bad_calls(grid, options, message):
    with pytest.raises(SpecError, match=message):
        modelc.sweep(SPRING, grid, **options)
