"""What the explorer does, with its workers but without a page."""

import asyncio
import csv
import io
import os
import time
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from explorer_specs import BRUSSELATOR, SLIVER
from matplotlib import pyplot

import modelc
from modelc._apps.explorer import worker
from modelc._apps.explorer.charts import Offer
from modelc._apps.explorer.downloads import download, script_of
from modelc._apps.explorer.exploration import Exploration
from modelc._apps.explorer.looks import look_at
from modelc._apps.explorer.scenes import Question
from modelc._apps.explorer.source import Source
from modelc._common.files import stamp_of
from scripts.browser import PATIENCE_SECONDS


@pytest.fixture
def loop():
    with closing(asyncio.new_event_loop()) as loop:
        yield loop


def until(loop, condition):
    async def wait():
        while not condition():
            await asyncio.sleep(0.02)

    loop.run_until_complete(asyncio.wait_for(wait(), PATIENCE_SECONDS))


@pytest.fixture
def start(loop, tmp_path):
    started = []

    def start(text, ranges):
        path = tmp_path / "model.toml"
        path.write_text(text)
        source = Source(partial(modelc.load, path), path, str(path))
        started.append(Exploration(loop, source, source.load(), ranges, stamp_of(path)))
        return started[-1], lambda: until(loop, lambda: not started[-1].is_busy)

    yield start
    for exploration in started:
        exploration.close()


def rows_of(exploration, name):
    return list(csv.reader(io.StringIO(download(exploration, name)().decode("utf-8-sig"))))


def run_script(exploration, monkeypatch):
    names = {}
    monkeypatch.setattr(pyplot, "show", partial(pyplot.close, "all"))
    exec(script_of(exploration), names)
    return names


@pytest.mark.slow
def test_a_session_with_the_brusselator(start, loop, monkeypatch):
    exploration, settle = start(BRUSSELATOR, {"b": (4.0, 6.0)})
    charting = exploration.charting
    exploration.stop()
    assert exploration.is_stopped
    exploration.resume()
    settle()
    assert exploration.look.summary == "1 equilibrium, proved complete; a search found 1 cycle"
    assert [charting.chart.entries["regions", k].line for k in (0, 1)] == [
        "1: stable focus (4 to 5)",
        "2: unstable focus, stable cycle (5 to 6)",
    ]

    exploration.click_chart(4.500012, 1, None)
    exploration.start_orbit(3, 4)
    assert not charting.is_busy  # b is on the diagram's axis
    settle()
    assert exploration.model.parameters == {"a": 2, "b": 4.5}
    header, first, *_, last = rows_of(exploration, "series.csv")
    assert (header, first) == (["t", "x", "y"], ["0.0", "3.0", "4.0"])
    assert np.array(last[1:], float) == pytest.approx([2, 2.25], abs=1e-3)
    assert download(exploration, "portrait.pdf")().startswith(b"%PDF")
    (hopf,) = (row for row in rows_of(exploration, "diagram.csv") if row[1] == "H")
    assert float(hopf[2]) == pytest.approx(5)

    exploration.pick(("points", 0))
    assert {row[0]: row[1] for row in exploration.chosen[1].table.rows}["l1"] == pytest.approx(
        -1 / 6
    )
    exploration.follow(Offer("hopf", ("b", "a")))
    settle()
    assert charting.chart.title == "Hopf curve"
    b, a = np.array([row[2:] for row in rows_of(exploration, "diagram.csv")[1:]], float).T
    assert b == pytest.approx(1 + a**2)
    names = run_script(exploration, monkeypatch)
    assert names["found"]["b"].max() == pytest.approx(b.max())
    shown = np.array(rows_of(exploration, "series.csv")[-1][1:], float)
    assert names["runs"][-1].final == pytest.approx(shown, rel=1e-12)

    exploration.go_home()
    exploration.pick(("points", 0))
    exploration.follow(Offer("cycle", ("b",)))
    settle()
    assert (charting.chart.title, charting.chart.axes) == ("Branch of cycles", ("b", "x"))
    exploration.go_home()
    assert (charting.chart.title, charting.is_busy) == ("Bifurcation diagram", False)
    exploration.vary({"b": ""}, "period")
    settle()
    assert charting.chart.axes == ("b", "period")

    exploration.type_in("a", "sqrt(3.5)")
    assert charting.is_outdated
    settle()
    assert not charting.is_outdated
    assert charting.chart.entries["points", 0].values == {"b": pytest.approx(4.5)}
    exploration.use_preset("quiet")
    assert exploration.model.parameters["b"] == pytest.approx(3.5)
    exploration.type_in("a", "2*c")
    assert "'c'" in exploration.problem
    assert exploration.model.parameters["a"] == pytest.approx(3.5**0.5)

    # The file's new value takes the place of a moved one, and other moved ones stay.
    exploration.source.path.write_text(BRUSSELATOR.replace("b = 5.5", "b = 5.25"))
    until(loop, lambda: exploration.model.parameters["b"] == 5.25)
    assert exploration.model.parameters["a"] == pytest.approx(3.5**0.5)


@pytest.mark.slow
def test_a_thin_region_is_reached_from_the_list_and_computed_afresh(start, loop, monkeypatch):
    exploration, settle = start(SLIVER, {"mu": (-1.0, 1.0)})
    charting = exploration.charting
    settle()
    whole = charting.chart
    exploration.zoom_chart(((-0.5, 0.5), (-1, 1)))
    assert not charting.is_busy

    (thin,) = (path for path, entry in whole.entries.items() if entry.window)
    exploration.pick(thin)
    settle()
    low, high = charting.chart.recipe.ranges["mu"]
    assert -0.01 < low < -0.000385 < exploration.model.parameters["mu"] < 0.000385 < high < 0.01
    assert exploration.span_of("mu") == (low, high)
    assert exploration.look.summary.startswith("3 equilibria")
    assert run_script(exploration, monkeypatch)["found"].ranges == {"mu": (low, high)}
    exploration.go_home()
    assert charting.chart is whole

    look = exploration.look
    exploration.source.path.unlink()
    until(loop, lambda: exploration.spec_error)
    assert (exploration.look, charting.chart) == (look, whole)
    exploration.source.path.write_text(SLIVER.replace("mu", "nu"))
    until(loop, lambda: not exploration.spec_error)
    assert (charting.ranges, charting.chart) == ({}, None)


def never_ending(task):
    yield os.getpid()
    time.sleep(1e6)


def dying(task):
    yield os._exit(1)


@pytest.mark.slow
def test_a_worker_outlives_a_job_that_hangs_and_one_that_dies(loop, monkeypatch):
    monkeypatch.setattr(worker, "_PATIENCE_SECONDS", 0.01)
    pids = []
    with closing(worker.Worker(loop, lambda: None)) as own:
        own.submit("waiting", never_ending, pids.append)
        until(loop, lambda: pids and own.progress == "waiting")
        own.submit("dying", dying, pids.append)
        until(loop, lambda: not own.is_busy)
        assert "has ended" in own.error
    with pytest.raises(ProcessLookupError):
        os.kill(pids[0], 0)


class Patient:
    def report(self, text):
        pass

    def pause(self, seconds):
        pass


def looks_at(model, **choices):
    with np.errstate(all="ignore"):
        return list(look_at(Question(model, **choices), Patient()))


@pytest.mark.slow
def test_an_orbit_that_is_started_in_a_projection_keeps_the_conserved_total():
    equations = {"A": "D - A", "B": "A - B", "C": "B - C", "D": "C - D"}
    model = modelc.from_equations(equations, initial={"A": 4})
    (removed,) = set(model.states) - set(model.reduced().states)
    axes = removed, model.reduced().states[0]
    click = dict(zip(axes, (1.5, 0.5), strict=True))
    first, *_, look = looks_at(model, axes=axes, clicks=(click,))
    assert (first.is_pending, look.is_pending) == (True, False)
    start = look.starts[-1].state
    assert [start[axes[0]], start[axes[1]], sum(start.values())] == pytest.approx([1.5, 0.5, 4])
    assert look.portrait.parts[-1].points.tolist() == [pytest.approx([1, 1])]


@pytest.mark.slow
def test_a_model_without_equilibria_shows_its_orbits_and_says_why_they_stop():
    model = modelc.from_equations({"x": "t*x^2"}, initial={"x": 0.5}, time=3)
    (look,) = looks_at(model)
    assert look.question.axes == ("t", "x")
    assert "stopped early" in look.notes[0]
    assert "depend on t" in look.notes[1]
    t, x = look.series.parts[0].points.T
    assert 1 / x == pytest.approx(2 - t**2 / 2, abs=1e-6)


@pytest.mark.slow
def test_a_forced_model_is_seen_once_in_each_period():
    """Its cycle is (sin t - cos t)/2, and each period shrinks the distance to it by exp(-2π)."""
    model = modelc.from_equations({"x": "sin(t) - x"}, period="2*pi")
    *_, look = looks_at(model, clicks=({"x": 1.5},))
    assert look.summary == "A search found 1 cycle"
    assert look.portrait.parts[-1].points[0] == pytest.approx([1.5, 2 * np.exp(-2 * np.pi) - 0.5])


@pytest.mark.slow
def test_a_state_that_falls_very_low_comes_back_in_time():
    """x = exp(t²/2 - 15 t), which is 1e-49 at t = 15."""
    (look,) = looks_at(modelc.from_equations({"x": "(t - 15)*x"}, initial={"x": 1}, time=30))
    assert look.series.parts[0].points[-1] == pytest.approx([30, 1], rel=1e-5)
