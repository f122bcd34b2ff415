"""What the index of many regions costs to write, to open, to sort and to search (needs Chromium)."""

from __future__ import annotations

import base64
import json
import shutil
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from selenium import webdriver

import esmc2
from bench import cases
from bench.harness import Report
from bench.hubs import influenza
from esmc2._output.overview import overview_of
from esmc2._output.pages.index import render_index
from esmc2._reading.geojson import Shape

_TIMES = """
function timed(act) {
  const start = performance.now();
  act();
  document.body.offsetHeight;
  return performance.now() - start;
}
const search = document.querySelector("input");
return [
  performance.getEntriesByType("navigation")[0].loadEventEnd,
  timed(() => document.querySelector("th button").click()),
  timed(() => { search.value = "12"; search.dispatchEvent(new Event("input")); }),
];
"""


def chromium() -> webdriver.Chrome:
    """The system's own, which downloads nothing."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless=new",
        "no-sandbox",
        "disable-dev-shm-usage",
        "disable-background-networking",
    ):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def many_regions(fitted: list[dict[str, Any]], n: int) -> str:
    """An index in which some fitted regions repeat, each with an outline of 100 points."""
    regions = [
        fitted[k % len(fitted)]
        | {"region": f"{k:05}", "name": f"County {k}", "report": f"{k}/report.html"}
        for k in range(n)
    ]
    angles, across = np.linspace(0, 2 * np.pi, 100), round(1.3 * n**0.5)
    ring = 0.6 * np.column_stack([np.cos(angles), np.sin(angles)])
    shapes = [
        Shape(own["region"], [1e3 * (ring + divmod(k, across)[::-1])])
        for k, own in enumerate(regions)
    ]
    return render_index(overview_of(regions, None, None, 1), shapes)


def picture(report: Report, browser: webdriver.Chrome, scratch: Path) -> None:
    """The README's (data: US CDC's FluSight hub)."""
    counts = influenza.final_counts().loc["2023-08-01":"2023-12-23", "06"]
    esmc2.fit(influenza.model("06"), counts, seed=1).report(
        scratch / "one.html", place="California"
    )
    size = {"width": 1000, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get((scratch / "one.html").as_uri())
    chart = browser.find_element("css selector", ".canvas").rect
    clip = {"x": 0, "y": 0, "width": 985, "height": chart["y"] + chart["height"], "scale": 1}
    shot = browser.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip})["data"]
    (report.folder / "report.png").write_bytes(base64.b64decode(shot))


def run(report: Report, quick: bool) -> None:
    weeks, rows = pd.date_range("2024-01-06", periods=26, freq="7D"), []
    counts = np.random.default_rng(1).poisson(200 * np.power([0.9, 1, 1.1], np.arange(26)[:, None]))
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser, warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        esmc2.fit_many(
            esmc2.Surveillance(1e8, disease="flu"), pd.DataFrame(counts, weeks), out=scratch, seed=1
        )
        fitted, page = (
            json.loads(Path(scratch, "summary.json").read_text())["regions"],
            Path(scratch, "many.html"),
        )
        for n in (50,) if quick else (50, 300, 3000):
            started = time.perf_counter()
            page.write_text(many_regions(fitted, n), "utf-8")
            row = {
                "regions": n,
                "writing, s": time.perf_counter() - started,
                "MB": page.stat().st_size / 1e6,
            }
            times = [browser.get(page.as_uri()) or browser.execute_script(_TIMES) for _ in range(5)]
            rows.append(
                row
                | dict(
                    zip(
                        ("opening, ms", "sorting, ms", "searching, ms"),
                        np.median(times, axis=0),
                        strict=True,
                    )
                )
            )
        if cases.data_folder():
            picture(report, browser, Path(scratch))
    report.table("The index, with a map", rows)
