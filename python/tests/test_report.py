"""The report, in Chromium."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import meniscus
import numpy as np
import pytest
from common import ROOT, bubble
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.filterwarnings("ignore::meniscus.RunWarning")

INNER, OUTER = (120, 180, 230), (238, 242, 245)

# A level plane through their common centroid misses both.
TWO_DROPS = {
    "mesh.box": {"max": [1, 1, 1], "cells": [12, 12, 12]},
    "fluids.gravity": [0, 0, -0.98],
    "initial.distance": "min(hypot(x-.5, y-.5, z-.22), hypot(x-.5, y-.5, z-.78)) - 0.18",
}


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a file. Any error of a script, and any request for another file, fails the test."""
    page, faults, requests = browser.new_page(), [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def visit(path, width=1200):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(Path(path).absolute().as_uri())
        return page

    yield visit
    page.close()
    assert not faults and len(set(requests)) == 1


def report_of(settings):
    return meniscus.run(bubble(settings), "out").folder / "report.html"


def shipped(name, settings=None):
    case = meniscus.Case.load(ROOT / f"cases/{name}.toml")
    for key, value in (settings or {}).items():
        case = case.set(key, value)
    return meniscus.run(case, name).folder / "report.html"


def plot_of(page, column):
    return page.locator(".plot", has=page.get_by_role("cell", name=column, exact=True))


def numbers(text):
    return [float(word) for word in re.findall(r"(?<![\w.])-?\d[\d.]*(?:e-?\d+)?", text)]


def pixels(page, name):
    """Every second one, as rows of red, green, blue and opacity."""
    script = """canvas => {
        const { width, height, data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const row = (number) => data.subarray(4 * number * width, 4 * (number + 1) * width);
        return Array.from({ length: height >> 1 }, (_, n) => String.fromCharCode(...row(2 * n)));
    }"""
    rows = page.locator(f"#{name}").evaluate(script)
    return np.array([np.frombuffer(row.encode("latin-1"), np.uint8).reshape(-1, 4) for row in rows], int)[:, ::2]


def coloured(image, colour):
    return (image == [*colour, 255]).all(axis=2)


def test_it_opens_with_the_outcome_and_its_film_shows_the_bubble_rise(visit):
    page = visit(report_of({"time": {"end": 2}}))
    assert re.search(
        r"Completed\s+t = 2\s+of 2,.*Cost\s+[\d.]+ s.*2304 cells.*Doubts", page.inner_text("#outcome"), re.S
    )
    assert page.locator("#outcome").bounding_box()["y"] < 100
    with_flow = pixels(page, "section")
    page.uncheck("#flow")
    assert (with_flow != pixels(page, "section")).any(axis=2).sum() > 1000

    history = meniscus.read("out").history
    for picture, row in [(20, -1), (0, 0)]:
        page.fill("#slider", str(picture))
        inner, outer = (coloured(pixels(page, "section"), colour) for colour in (INNER, OUTER))
        assert inner.sum() / (inner | outer).sum() == pytest.approx(history["inner_volume"][row] / 2, rel=0.05)
        rows = np.nonzero(outer)[0]
        height = 2 * (rows.max() - np.nonzero(inner)[0].mean()) / np.ptp(rows)
        assert height == pytest.approx(history["centroid_y"][row], abs=0.015)

    expect(page.locator("#time")).to_have_text("t = 0")
    page.click("#play")
    expect(page.locator("#time")).to_have_text("t = 2", timeout=120_000)
    page.select_option("#shown", "pressure")
    assert "pressure:" in page.inner_text("#key") and not coloured(pixels(page, "section"), INNER).any()


def test_in_3d_both_drops_show_and_can_be_turned(visit):
    page = visit(report_of(TWO_DROPS))

    def bands(is_drop):
        return np.count_nonzero(np.diff(is_drop.any(axis=1).astype(int)) == 1)

    def blue():
        image = pixels(page, "surface")
        return (image[..., 2] - image[..., 0] > 50) & (image[..., 3] == 255)

    page.uncheck("#flow")
    assert bands(coloured(pixels(page, "section"), INNER)) == 2 and bands(blue()) == 2
    before, box = blue().sum(), page.locator("#surface").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 120, box["y"] + 300)
    page.mouse.up()
    # From above, one hides the other.
    assert bands(blue()) == 1 and blue().sum() == pytest.approx(before / 2, rel=0.15)


PROBES = {f"a_probe_with_a_name_that_is_far_longer_than_a_phone_is_wide_{i}": [0.4, 0.1 + i / 8] for i in range(12)}


@pytest.mark.parametrize("settings", [{"title": "w" * 200, "output.probes": PROBES}, TWO_DROPS])
def test_nothing_runs_off_a_phone(visit, settings):
    page = visit(report_of(settings), width=320)
    edges = "[...document.querySelectorAll('body *:not(svg *)')].map((it) => it.getBoundingClientRect().right)"
    assert max(page.evaluate(edges)) <= 320 and page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator("#section").bounding_box()["width"] > 200


def test_constant_curves_are_listed_and_no_plot_repeats_a_colour(visit):
    page = visit(report_of({"output.probes": PROBES, "scalars.T": {"diffusivity": 1, "source": "1 + y"}}))
    of_each = "legends => legends.map((it) => [...it.querySelectorAll('i')].map((line) => line.style.cssText))"
    colours = page.locator(".legend").evaluate_all(of_each)
    assert max(map(len, colours)) == 8 and all(len(set(plot)) == len(plot) for plot in colours)
    drawn, constants = (
        page.locator(".legend [data-points] td:first-child").all_inner_texts(),
        page.inner_text("#constants"),
    )
    assert all(f"{probe}.pressure" in drawn for probe in PROBES) and "velocity_y" in drawn
    assert all(name not in drawn and f"\t{name}\t" in constants for name in ["cells", "dt", "drops"])
    spans = "lines => lines.map((line) => line.getBBox().height / line.ownerSVGElement.viewBox.baseVal.height)"
    of_scalars = page.locator(".plot", has_not_text=re.compile(r"_[xy]"))
    assert min(of_scalars.locator("polyline[stroke-width='2']").evaluate_all(spans)) > 0.02


def test_a_long_and_intricate_run_stays_under_10_mb(visit):
    foam = {
        "mesh.box": {"max": [1, 1, 1], "cells": [20, 20, 20]},
        "fluids": None,
        "flow": {"model": "prescribed", "velocity": ["sin(pi * x) * cos(pi * y)", "-cos(pi * x) * sin(pi * y)", 0]},
        "initial.distance": "(sin(25 * x) + sin(25 * y) + sin(25 * z)) / 25",
        "time": {"end": 0.07, "step": 0.001},
        "output": {"every": 0.001, "probes": {f"p{i}": [0.1 + i / 500, 0.3, 0.3] for i in range(400)}},
    }
    report = report_of(foam)
    assert 5e6 < report.stat().st_size < 1e7
    assert int(visit(report).get_attribute("#slider", "max")) >= 15


def test_the_pictures_of_an_earlier_release_still_play(visit):
    shutil.copytree(ROOT / "tests/checkpoints/version-1-acdi-3d", "old")
    case = meniscus.Case.load("old/case.toml").set("time.end", 1.5 * meniscus.read("old").history["time"][-1])
    page = visit(meniscus.run(case, "old", resume=True).folder / "report.html")
    assert coloured(pixels(page, "section"), INNER).any()
    page.fill("#slider", "0")
    assert coloured(pixels(page, "section"), (0, 98, 170)).any()


def test_a_notebook_shows_the_report(visit):
    Path("notebook.html").write_text(f'<meta charset="utf-8">{meniscus.run(bubble())._repr_html_()}', encoding="utf-8")
    report = visit("notebook.html").frame_locator("iframe")
    expect(report.locator("#time")).to_have_text("t = 0.05", timeout=60_000)
    # The frame gets its size after its first picture, and then draws it again.
    expect(report.locator("#section")).to_have_attribute("height", re.compile(r"^\d{4}$"), timeout=60_000)
    assert coloured(pixels(report, "section"), INNER).any()


def test_a_plot_says_what_it_shows_and_gives_its_values(visit):
    page = visit(report_of({"time": {"end": 2}, "output.probes": {"a": [0.4, 0.9]}}))
    time, rise = (meniscus.read("out").history[name] for name in ("time", "velocity_y"))
    plot = plot_of(page, "velocity_y")
    assert "mean over the inner fluid" in plot.inner_text() and "velocity_x" in plot.inner_text()
    assert "a.velocity_x" in plot_of(page, "a.velocity_y").inner_text()
    assert page.locator(".plot").count() == page.locator(".plot:has(figcaption small)").count()
    extremes = [it for row in (rise.argmin(), rise.argmax(), -1) for it in (rise[row], time[row])]
    assert numbers(plot.locator("tr", has_text="velocity_y").inner_text()) == pytest.approx(extremes, rel=1e-3)

    def readout():
        t, _, value = numbers(plot.locator("output").inner_text())
        return t, value

    plot.focus()
    for key, row in [("Home", 0), ("ArrowRight", 1), ("End", -1), ("ArrowLeft", -2)]:
        page.keyboard.press(key)
        assert readout() == pytest.approx((time[row], rise[row]), rel=1e-3)
    line = plot.locator("polyline[stroke-width='2']").last.bounding_box()
    page.mouse.move(line["x"] + 0.3 * line["width"], line["y"] + 20)
    t, value = readout()
    assert t == pytest.approx(0.6, abs=0.03) and value == pytest.approx(np.interp(t, time, rise), rel=1e-3)


def test_it_says_how_well_the_energy_law_held(visit):
    page = visit(report_of({"time": {"end": 2}}))
    history = meniscus.read("out").history
    share = re.search(r"Energy law\s+Off by ([\d.]+) %\s+of the work", page.inner_text("#outcome"))[1]
    assert float(share) == pytest.approx(100 * abs(history["energy_defect"].sum()) / history["work"].sum(), rel=0.06)


def test_a_proved_law_is_said_to_hold(visit):
    proved = {"interface.model": "allen-cahn", "time.order": 1, "time.scheme": "stabilized", "flow.pressure": "chorin"}
    outcome = visit(report_of(proved)).inner_text("#outcome")
    assert float(re.search(r"Held\s+no step missed it by more than (\S+)", outcome)[1]) < 1e-10


def test_its_commands_go_on_and_repeat_and_it_has_no_forecasts(visit):
    def obey(command):
        subprocess.run([sys.executable, "-m", *command.split()], cwd="out", check=True, capture_output=True)

    meniscus.run(bubble({"time": {"end": 0.5}}), "out", wall_time=1e-3)
    page = visit("out/report.html")
    assert "Out of wall time" in page.inner_text("#outcome")
    obey(page.inner_text(".note code"))
    page.reload()
    assert "Completed" in page.inner_text("#outcome") and page.locator(".note code").count() == 0
    obey(page.locator("pre").first.inner_text())
    assert meniscus.read("out/again").history["centroid_y"][-1] == meniscus.read("out").history["centroid_y"][-1]
    facts = page.inner_text("#facts")
    assert "the box" in facts and "on average" in facts
    assert not any(word in facts for word in ("about", "on disk", "MB", "suits"))


def test_couette_has_its_mesh_its_error_and_a_scale_of_speeds_from_zero(visit):
    page = visit(shipped("couette"))
    error = re.search(r"Error of the velocity\s+(\S+)", page.inner_text("#outcome"))[1]
    assert float(error) == pytest.approx(meniscus.read("couette").summary["errors"]["velocity"], rel=1e-3)
    assert re.search(r"\.msh, kept as case\.mesh\.msh", page.inner_text("#facts"))
    low, high = numbers(page.locator("#key span").first.inner_text())
    bar, marks = page.locator(".scale").bounding_box(), page.locator(".scale b").all()
    assert low >= 0 and len(marks) >= 3
    for mark in marks:
        box, share = mark.bounding_box(), (float(mark.inner_text()) - low) / (high - low)
        assert (box["x"] + box["width"] / 2 - bar["x"]) / bar["width"] == pytest.approx(share, abs=0.01)


def test_a_thin_domain_is_stretched(visit):
    page = visit(shipped("shock-tube", {"time.end": 1e-5}))
    rows = coloured(pixels(page, "section"), INNER).any(axis=1).sum()
    assert rows >= 75 and "Stretched" in page.inner_text("#plane")


def test_round_off_is_no_flow(visit):
    page = visit(shipped("warm-layers"))
    assert page.locator("#flow").is_hidden() and "arrow" not in page.inner_text("#key")
    assert "speed_max" in page.inner_text("#constants")
    page.select_option("#shown", "speed")
    assert page.inner_text("#key") == "speed: 0 everywhere"


def test_a_change_of_a_fifteen_thousandth_is_drawn_and_printed(visit):
    page = visit(report_of({"scalars.T": {"initial": 293, "diffusivity": 1, "source": 0.4}}))
    plot = plot_of(page, "T.max")
    assert numbers(plot.locator("tr", has_text="T.max").inner_text())[::2] == pytest.approx([293, 293.02, 293.02])
    assert "293.01" in plot.locator("svg").text_content()


def test_after_going_back_the_picture_is_that_of_the_controls(visit):
    page = visit(report_of({}))
    page.fill("#slider", "0")
    page.select_option("#shown", "pressure")
    page.goto("about:blank")
    page.go_back()
    assert page.inner_text("#time") == {"0": "t = 0", "5": "t = 0.05"}[page.input_value("#slider")]
    assert ("pressure" in page.inner_text("#key")) == (page.input_value("#shown") == "pressure")


def test_one_fluid_in_3d_shows_its_walls_and_its_section(visit):
    duct = {
        "mesh.box": {"max": [2, 1, 1], "cells": [6, 3, 3]},
        "fluids": {"outer": {"density": 1, "viscosity": 1}},
        "boundary": {"xmin": {"type": "inlet", "flow_rate": 1}, "xmax": {"type": "outlet"}},
        "initial": None,
        "interface": None,
    }
    image = pixels(visit(report_of(duct)), "surface")
    is_solid, spread = image[..., 3] == 255, np.ptp(image[..., :3], axis=2)
    assert (is_solid & (spread < 12)).sum() > 10_000 and (is_solid & (spread > 50)).sum() > 5_000


def test_a_wall_hides_the_drop_behind_it(visit):
    def blue(solid):
        shutil.rmtree("out", ignore_errors=True)
        mesh = {"box": {"max": [1, 1, 1]}, "size": 0.06, "solid": solid}
        drop = {"mesh": mesh, "initial.distance": "hypot(x - 0.3, y - 0.75, z - 0.4) - 0.17", "time": {"end": 1e-3}}
        image = pixels(visit(report_of(TWO_DROPS | drop)), "surface")
        return ((image[..., 2] - image[..., 0] > 50) & (image[..., 3] == 255)).sum()

    # The first ball lies between the drop and the eye.
    assert blue("hypot(x - 0.62, y - 0.29, z - 0.64) - 0.25") < 0.02 * blue("hypot(x - 0.8, y - 0.8, z - 0.2) - 0.1")


def test_the_page_of_a_study_has_its_bars(visit):
    command = [sys.executable, "-m", "meniscus", "converge", ROOT / "cases/couette.toml", "--in", "space"]
    subprocess.run([*command, "--levels", "2", "--out", "study.html"], check=True, capture_output=True)
    page = visit("study.html")
    assert "kinetic_energy" in page.inner_text("#quantities") and plot_of(page, "error bar").count() > 0
