"""The page in Chromium, on screen and on A4.

Skipped where there is no browser, unless ALM_OPT_NEED_BROWSER is set.
"""

import os
import re

import pytest

import alm_opt as alm
from alm_opt.reports.page import write
from tests.cases import slow

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SCREEN = {"width": 1280, "height": 720}
#: What A4 leaves inside the page's margins, in pixels.
PAPER = {"width": 672, "height": 1009}

OVERFLOWING = """() => [...document.querySelectorAll("html, .scroll, #mix, #figure")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 60))"""
CHART_FAULTS = """() => [...document.querySelectorAll("svg")].flatMap(chart => {
    const frame = chart.getBoundingClientRect(), faults = [];
    const texts = [...chart.querySelectorAll("text")]
        .map(t => [t.textContent, t.getBoundingClientRect()]);
    texts.forEach(([words, a], place) => {
        if (a.left < frame.left - 1 || a.right > frame.right + 1
            || a.top < frame.top - 1 || a.bottom > frame.bottom + 1)
            faults.push(`clipped: ${words}`);
        if (Math.max(a.height, a.width) < 9) faults.push(`tiny: ${words}`);
        for (const [other, b] of texts.slice(0, place))
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4)
                faults.push(`overlap: ${words} and ${other}`);
    });
    return faults;
})"""


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium", "chromium-browser")
    if not os.environ.get("ALM_OPT_NEED_BROWSER"):
        pytest.importorskip("playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield started
        started.close()


@pytest.mark.parametrize(
    "name", [slow("pension"), "economy", slow("crowded"), "awkward", slow("unproven"), "infeasible"]
)
def test_the_page_holds(browser, model, examples, economy, tmp_path, name):
    path, result = tmp_path / "report.html", economy.result
    if name == "economy":
        write(economy.report, path)
    else:
        problem = alm.load(examples / "pension.toml") if name == "pension" else model(name)
        result = alm.report(problem, path)
    page, requests, complaints = browser.new_page(viewport=SCREEN, offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    # A request that the page's own policy blocks shows only here.
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(path.as_uri())

    for part in ("#verdict", *(() if result.value is None else (".large",))):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= SCREEN["height"], part
    assert ("stop" in page.locator("#verdict").get_attribute("class")) == (
        result.status != "optimal"
    )
    for media, size in (("screen", SCREEN), ("print", PAPER)):
        page.emulate_media(media=media)
        page.set_viewport_size(size)
        assert page.evaluate(OVERFLOWING) == [], media
        assert page.evaluate(CHART_FAULTS) == [], media
    assert page.locator("header").bounding_box()["height"] <= PAPER["height"]

    pdf = page.pdf(prefer_css_page_size=True)
    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert 1 <= len(sheets) <= 12
    for sheet in sheets:
        assert [float(side) for side in sheet] == pytest.approx([595, 842], abs=1.5)
    assert (requests, complaints) == ([path.as_uri()], [])
    page.close()
