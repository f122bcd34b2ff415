"""What is assumed of each disease. docs/surveillance.md gives the sources."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from esmc2._base.checks import choice

OUTCOMES = ("cases", "admissions", "deaths")


@dataclass(frozen=True)
class Disease:
    name: str
    latent_days: float
    infectious_days: float
    """The two add up to the mean generation time."""
    latent_stages: int = 1
    immunity_days: float = 365
    reported: tuple[float, float, float] = (0.2, 0.02, 0.005)
    """The prior median of cases, admissions and deaths for each infection."""
    reported_log_sd: float = 1.3
    delay_days: tuple[float, float, float] = (0, 5, 14)
    """From the start of infectiousness to each outcome."""


_PRESETS = {
    "influenza": Disease(
        "influenza",
        1.4,
        1.4,
        reported=(0.05, 0.0025, 0.0003),
        reported_log_sd=0.6,
        delay_days=(0, 2, 8),
    ),
    "covid-19": Disease(
        "COVID-19",
        2.3,
        2.3,
        immunity_days=180,
        reported=(0.3, 0.02, 0.005),
        reported_log_sd=0.8,
        delay_days=(0, 7, 16),
    ),
    "mpox": Disease(
        "mpox", 4.5, 4.0, immunity_days=math.inf, reported=(0.5, 0.03, 0.001), reported_log_sd=0.8
    ),
    "rsv": Disease(
        "RSV",
        5.0,
        2.5,
        3,
        reported=(0.03, 0.003, 0.0002),
        reported_log_sd=0.8,
        delay_days=(0, 3, 10),
    ),
    "measles": Disease(
        "measles", 9.0, 2.7, 4, math.inf, reported=(0.4, 0.1, 0.002), reported_log_sd=0.8
    ),
    "ebola": Disease(
        "Ebola",
        9.4,
        5.9,
        2,
        math.inf,
        reported=(0.6, 0.4, 0.3),
        reported_log_sd=0.5,
        delay_days=(0, 5, 8),
    ),
}
_ALIASES = {
    "flu": "influenza",
    "covid": "covid-19",
    "covid19": "covid-19",
    "sars-cov-2": "covid-19",
    "monkeypox": "mpox",
}
NAMES = tuple(_PRESETS)


def preset(name: object) -> Disease:
    key = re.sub(r"[ _]", "-", name.strip().casefold()) if isinstance(name, str) else name
    return _PRESETS[choice("disease", _ALIASES.get(str(key), key), _PRESETS)]
