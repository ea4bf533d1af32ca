"""The report, in Chromium."""

import os
import re
import shutil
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
    page = visit(report_of({"output.probes": PROBES}))
    of_each = "legends => legends.map((it) => [...it.querySelectorAll('i')].map((line) => line.style.cssText))"
    colours = page.locator(".legend").evaluate_all(of_each)
    assert max(map(len, colours)) == 8 and all(len(set(plot)) == len(plot) for plot in colours)
    drawn, constants = page.locator(".legend span").all_inner_texts(), page.inner_text("#constants")
    assert all(f"{probe}.pressure" in drawn for probe in PROBES) and "velocity_y" in drawn
    assert all(name not in drawn and f"\t{name}\t" in constants for name in ["cells", "dt", "drops"])
    spans = "lines => lines.map((line) => line.getBBox().height / line.ownerSVGElement.viewBox.baseVal.height)"
    assert min(page.locator(".plot polyline[stroke-width='2']").evaluate_all(spans)) > 0.02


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
    assert coloured(pixels(report, "section"), INNER).any()
