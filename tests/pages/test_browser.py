"""Both pages in Chromium. With ESMC2_SCREENSHOTS naming a folder, pictures of them are left there."""

import base64
import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys

import esmc2
from bench.pages import chromium, many_regions
from support.charts import Drawn
from support.pages import HOSTILE, squares

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
DATES = pd.date_range("2023-06-01", periods=200)
QUICK = {"n_theta": 40, "n_x": 32, "seed": 1}
NAMES = {"01": "Zürich", "02": HOSTILE, "03": "A" * 90, "04": "Aargau"}
MODEL = esmc2.Surveillance(1e9, disease="flu", observed={HOSTILE: "cases"})


@pytest.fixture(scope="module")
def counts():
    level = 3000 * np.exp(-(((np.arange(200) - 150) / 50) ** 2))
    return pd.Series(np.random.default_rng(1).poisson(level), DATES, name=HOSTILE)


@pytest.fixture(scope="module")
def site(tmp_path_factory, counts):
    folder = tmp_path_factory.mktemp("site")
    first = esmc2.fit(MODEL, counts[:-7], **QUICK)
    scenarios = {HOSTILE: esmc2.TransmissionChange(0.7, days=14)}
    first.update(counts).report(
        folder / "report.html",
        title=HOSTILE,
        place=HOSTILE,
        earlier=first,
        scenarios=scenarios,
        threshold=900,
    )
    growths = dict(zip(NAMES, (0.05, -0.05, 0.02, -0.02), strict=True))
    data = {
        k: pd.Series(2000 * np.exp(g * np.arange(40)), DATES[:40], name=HOSTILE).round()
        for k, g in growths.items()
    }
    data["05"] = "no data"
    esmc2.fit_many(
        MODEL,
        data,
        out=folder / "all",
        names=NAMES,
        title=HOSTILE,
        geojson=squares([*NAMES, "99"]),
        **QUICK,
    )
    fitted = json.loads((folder / "all/summary.json").read_text())["regions"][:4]
    (folder / "many.html").write_text(many_regions(fitted, 3000), "utf-8")
    return folder


@pytest.fixture(scope="module")
def browser():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("It needs chromium and chromedriver")
    with chromium() as driver:
        yield driver


@pytest.fixture
def visit(browser, site):
    def go(page, width=1100, scripts=True, media=""):
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        browser.get_log("performance")
        browser.get((site / page).as_uri())
        return lambda selector: browser.find_elements("css selector", selector)

    yield go
    assert browser.get_log("browser") == []


def requests_of(browser):
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    return [
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    ]


def drawn(figure):
    return Drawn(figure.find_element("css selector", "svg").get_attribute("outerHTML"))


@pytest.mark.parametrize("scripts", [True, False])
@pytest.mark.parametrize("width", [390, 1100])
@pytest.mark.parametrize("page", ["report.html", "all/index.html"])
def test_a_page_stands_alone_fits_its_screen_and_keeps_names_as_text(
    page, width, scripts, visit, browser, site
):
    find = visit(page, width, scripts)
    assert [url for url in requests_of(browser) if not url.startswith("data:")] == [
        (site / page).as_uri()
    ]
    assert browser.title == find("h1")[0].text == HOSTILE
    assert not find("img")
    assert len(find("script:not([type])")) == 1
    size = browser.execute_cdp_cmd("Page.getLayoutMetrics", {})["cssContentSize"]
    assert size["width"] <= width
    assert all(svg.size["height"] > 20 for svg in find("svg[viewBox]"))
    assert {control.is_displayed() for control in find("div.controls, label.controls")} == {scripts}
    if folder := os.environ.get("ESMC2_SCREENSHOTS"):
        whole = {"captureBeyondViewport": True, "clip": size | {"scale": 1}}
        picture = browser.execute_cdp_cmd("Page.captureScreenshot", whole)["data"]
        Path(folder, f"{Path(page).stem}-{width}-{scripts}.png").write_bytes(
            base64.b64decode(picture)
        )


@pytest.mark.parametrize("page", ["report.html", "all/index.html"])
def test_print_has_the_charts_and_no_controls(page, visit, browser):
    find = visit(page, 700, media="print")
    assert not any(control.is_displayed() for control in find(".controls, .download"))
    assert all(svg.is_displayed() for svg in find("svg[viewBox]"))
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 700
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", base64.b64decode(browser.print_page()))) <= 8


def test_the_script_draws_what_the_page_has_without_it(visit, counts):
    still = [
        drawn(figure) for figure in visit("report.html", scripts=False)("figure:not(noscript *)")
    ]
    live = [drawn(figure) for figure in visit("report.html")("figure")]
    assert len(still) == len(live) == 6
    live[0].assert_at(live[0].points("dots"), DATES[-121:], counts.iloc[-121:])
    for one, other in zip(still, live, strict=True):
        for ours, theirs in zip(one.marks("median"), other.marks("median"), strict=True):
            errors = np.add([one.day_error, one.value_error], [other.day_error, other.value_error])
            assert (np.abs(ours[0] - theirs[0]) <= errors).all()


def test_values_show_by_keyboard_and_under_the_pointer(visit, browser, counts):
    find = visit("report.html")
    chart, readout = find(".canvas")[0], find(".readout")[0]
    chart.send_keys(Keys.LEFT, Keys.LEFT)
    assert readout.text.startswith(
        f"16 Dec 2023\nReported: {counts.iloc[-2]:,}\nUnderlying level: "
    )
    chart.send_keys(Keys.END)
    last = [cell.text for cell in find("figure + .table tbody tr:last-child td")]
    assert readout.text == f"31 Dec 2023\nForecast: {last[0]} (95%: {last[2]})"
    chart.send_keys(Keys.ESCAPE)
    assert readout.text == ""
    ActionChains(browser).move_to_element_with_offset(
        chart, 5 - chart.size["width"] // 2, 0
    ).perform()
    assert readout.text.startswith(f"19 Aug 2023\nReported: {counts.iloc[-121]:,}")


def test_the_range_and_the_log_scale(visit, browser, counts):
    find = visit("report.html")
    figure = find("figure")[0]
    find(".controls button")[-1].click()
    chart = drawn(figure)
    chart.assert_at(chart.points("dots"), DATES, counts)
    assert len(drawn(find("figure")[2]).marks("median")[0][0]) > 190
    for field, day in zip(find(".controls input"), ("2023-06-01", "2023-09-30"), strict=True):
        browser.execute_script(
            "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))",
            field,
            day,
        )
    figure.find_element("css selector", "input").click()
    shown = counts[:"2023-09-30"]
    chart = Drawn(figure.find_element("css selector", "svg").get_attribute("outerHTML"), np.log)
    chart.assert_at(chart.points("dots"), shown.index[shown > 0], np.log(shown[shown > 0]))
    assert f"Not shown: {(shown == 0).sum()} of 0" in figure.text


def test_the_index_sorts_searches_and_links_to_the_reports(visit, browser):
    find = visit("all/index.html")

    def codes():
        return [code.text for code in find("tbody .code") if code.is_displayed()]

    assert "rising in 2 of 4 regions" in find(".headline")[0].text
    assert codes() == ["01", "03", "04", "02"]
    find("th button")[2].click()
    find("th button")[2].click()
    assert codes() == ["02", "04", "03", "01"]
    find("th button")[0].click()
    assert codes() == ["02", "03", "04", "01"]
    find("input")[0].send_keys("zur")
    assert codes() == ["01"]
    (area,) = find(".map a:not(.faded) path")
    assert area.get_attribute("class") == "rising"
    area.click()
    assert find("h1")[0].text == f"{HOSTILE}: Zürich"


def test_thousands_of_regions_are_shown_a_page_at_a_time_but_all_are_searched(visit, browser):
    find = visit("many.html")
    shown = (
        "return [...document.querySelectorAll('tbody tr')].filter((row) => row.offsetHeight).length"
    )
    assert browser.execute_script(shown) == 100
    find(".show-more")[0].click()
    assert browser.execute_script(shown) == 600
    find("input")[0].send_keys("county 2999")
    assert browser.execute_script(shown) == 1
