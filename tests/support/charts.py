"""Reads a page's charts as a person would: from the marks' places among the tick labels."""

import html
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd

POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")


def number(label):
    return float(label.replace("×10", "e").translate(POWERS))


def day_of(label, year):
    text = f"1 Jan {label}" if label.isdigit() else f"{'1 ' * label.isalpha()}{label} {year}"
    return (pd.to_datetime(text, format="%d %b %Y") - pd.Timestamp(0)).days


def days(times):
    times = np.asarray(times)
    return times.astype("datetime64[D]").astype(int) if times.dtype.kind == "M" else times


def strokes(outline):
    """The vertices of each subpath."""
    found, at = [], np.zeros(2)
    for command, text in re.findall(r"([A-Za-z])([^A-Za-z]*)", outline):
        numbers = np.array(re.findall(r"-?\d+", text), float)
        if command in "Mm":
            at = numbers + at * (command == "m")
            found.append([at])
        elif command == "l":
            found[-1].extend(at + numbers.reshape(-1, 2).cumsum(axis=0))
        elif command == "L":
            found[-1].append(numbers)
        elif command in "HV":
            found[-1].append(np.where([command == "H", command == "V"], numbers, at))
        else:
            assert command + text in ("z", "h1", "v30")
        at = found[-1][-1] + [command == "h", 0]
    return [np.array(stroke) for stroke in found]


class Drawn:
    def __init__(self, markup, scale=float):
        """`scale` is that of the value axis."""
        self.svg = ElementTree.fromstring(
            re.search(r"<svg.*?</svg>", markup, re.DOTALL)[0].replace("&nbsp;", " ")
        )
        self.title, self.caption = (
            html.unescape("".join(re.findall(f"<{tag}>(.*?)</{tag}>", markup)))
            for tag in ("b", "figcaption")
        )
        self.legend = re.findall(r'class="key \w+">(.*?)<', markup)
        values = [(float(t.get("y")), scale(number(t.text))) for t in self._labels("values")]
        self._lines = [np.polyfit(*np.transpose(ticks), 1) for ticks in (self._times(), values)]
        # A mark and the ticks are each rounded, and a mark may lie beyond the last tick.
        self.day_error, self.value_error = (2 * abs(slope) for slope, _ in self._lines)

    def _labels(self, axis):
        return self.svg.findall(f"g[@class='{axis}']/text")

    def _times(self):
        labels = self._labels("times")
        ticks = [(float(t.get("x")), t.text) for t in labels if t.get("y") == labels[0].get("y")]
        beneath = {float(t.get("x")): t.text for t in labels[len(ticks) :]}
        if "day" in beneath.values():
            return [(x, number(label)) for x, label in ticks]
        years = pd.Series([beneath.get(x, "") for x, _ in ticks])
        years = years.where(years != "").ffill()
        return [(x, day_of(label, year)) for (x, label), year in zip(ticks, years, strict=True)]

    def marks(self, name):
        """For each path of that class, its subpaths as rows of day and value."""
        slopes, offsets = np.transpose(self._lines)
        return [
            [stroke * slopes + offsets for stroke in strokes(path.get("d"))]
            for path in self.svg.findall("path")
            if set(name.split()) <= set(path.get("class").split())
        ]

    def points(self, name):
        (mark,) = self.marks(name)
        return np.concatenate(mark)

    def assert_at(self, points, times, values):
        np.testing.assert_allclose(points[:, 0], days(times), rtol=0, atol=self.day_error)
        np.testing.assert_allclose(points[:, 1], values, rtol=0, atol=self.value_error)


def charts_in(page):
    """By title. Where a chart has a longer twin for readers without scripts, it is that."""
    charts = map(Drawn, re.findall(r"<figure.*?</figure>", page, re.DOTALL))
    return {chart.title: chart for chart in charts}
