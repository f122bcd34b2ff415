"""What a chart holds, in the data's own units. Nothing here knows how it is drawn."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from esmc2._base.summaries import amount, quantile_name
from esmc2._base.types import Floats, Ints
from esmc2._html.tables import Download, plain_number
from esmc2._html.words import day_in_words, plain_day

FAN_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
FAN_COLUMNS = tuple(map(quantile_name, FAN_LEVELS))
_DIGITS = 4

Style = Literal["estimate", "forecast", "scenario"]


@dataclass(frozen=True)
class Fan:
    label: str
    style: Style
    days: Ints
    quantiles: Floats
    """days × FAN_LEVELS. NaN is a gap."""
    key: str = ""
    """Stands in the legend for all the fans that have it, in place of their labels."""

    def within(self, first: float, last: float = np.inf) -> Fan:
        kept = (self.days >= first) & (self.days <= last)
        return replace(self, days=self.days[kept], quantiles=self.quantiles[kept])


@dataclass(frozen=True)
class Dots:
    label: str
    days: Ints
    values: Floats

    def since(self, first: float) -> Dots:
        kept = (self.days >= first) & np.isfinite(self.values)
        return replace(self, days=self.days[kept], values=self.values[kept])


@dataclass(frozen=True)
class TimeChart:
    """Times are whole days: since 1970, if they are dates."""

    title: str
    dated: bool
    fans: tuple[Fan, ...] = ()
    dots: Dots | None = None
    caption: str = ""
    threshold: float | None = None
    now: int | None = None
    start: int | None = None
    """The first day that is shown until the reader chooses others. With None there is no choice."""
    scale: Literal["amount", "ratio", "signed", "log"] = "amount"
    """An amount's axis starts at 0. It and a ratio can be shown on a log scale."""

    @property
    def opening(self) -> TimeChart:
        """What is shown at first."""
        first = -np.inf if self.start is None else self.start
        fans = tuple(own for fan in self.fans if len((own := fan.within(first)).days))
        return replace(self, fans=fans, dots=self.dots and self.dots.since(first))

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each mark's style, and its label."""
        dots = [("dots", self.dots.label)] if self.dots else []
        return list(dict.fromkeys([*dots, *((f.style, f.key or f.label) for f in self.fans)]))

    @cached_property
    def plain(self) -> dict[str, Any]:
        """For the page's script, which redraws it."""
        dots = self.dots and self.dots.since(-np.inf)
        fans = [
            {
                "label": f.label,
                "style": f.style,
                "days": f.days.tolist(),
                "rows": _rows(f.quantiles),
            }
            for f in self.fans
        ]
        values = dots and [plain_number(value) for value in dots.values.tolist()]
        return {
            "fans": fans,
            "dots": dots and {"label": dots.label, "days": dots.days.tolist(), "values": values},
            **{
                name: getattr(self, name)
                for name in ("dated", "threshold", "now", "start", "scale")
            },
        }

    @property
    def download(self) -> Download:
        rows, dots = [], self.plain["dots"]
        for day, value in zip(dots["days"], dots["values"], strict=True) if dots else ():
            rows.append(
                [plain_day(day, self.dated), dots["label"], value, *[None] * len(FAN_LEVELS)]
            )
        for fan in self.plain["fans"]:
            pairs = zip(fan["days"], fan["rows"], strict=True)
            rows += [[plain_day(day, self.dated), fan["label"], None, *row] for day, row in pairs]
        return Download.of(self.title, ["time", "series", "reported", *FAN_COLUMNS], rows)

    @property
    def in_words(self) -> str:
        """For those who cannot see it. The caption is read out anyway, so this gives numbers."""
        shown, sentences = self.opening, [f"Chart: {self.title}."]

        def on(day: int) -> str:
            return f"on {day_in_words(plain_day(day, self.dated))}"

        if shown.dots and len(days := shown.dots.days):
            values, top = shown.dots.values, shown.dots.values.argmax()
            sentences.append(
                f"The last report is {amount(values[-1])} {on(days[-1])}, and the highest is "
                f"{amount(values[top])} {on(days[top])}."
            )
        for fan in shown.fans:
            if len(known := np.flatnonzero(np.isfinite(fan.quantiles[:, 2]))):
                low, _, median, _, high = map(amount, fan.quantiles[known[-1]])
                sentences.append(
                    f"{fan.label}: from {amount(fan.quantiles[known[0], 2])} {on(fan.days[known[0]])} "
                    f"to {median} {on(fan.days[known[-1]])} (95% interval {low} to {high})."
                )
        return " ".join(sentences)


def _rows(values: Floats) -> list[list[float | None]]:
    whole = np.where(np.abs(values) >= 10 ** (_DIGITS - 1), values.round(), values)
    return [[plain_number(value, _DIGITS) for value in row] for row in whole.tolist()]
