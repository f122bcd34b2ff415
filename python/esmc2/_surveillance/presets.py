"""What is assumed of each disease. docs/diseases.md gives the sources."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from esmc2._base.checks import choice
from esmc2._data.laws import OUTCOMES
from esmc2._surveillance.duration import Duration, uncertain

MeanAndSd = tuple[float, float]


@dataclass(frozen=True)
class Disease:
    name: str
    generation: MeanAndSd
    doubt: float
    """The sd of the generation time's mean."""
    incubation: MeanAndSd
    from_onset: tuple[MeanAndSd, MeanAndSd, MeanAndSd]
    """From symptoms to each outcome."""
    latent_days: float
    latent_stages: int = 1
    """These two serve if only one of latent_days and infectious_days is given. They also keep the
    scale of β and the names of the stages as users' programs know them."""
    immunity_days: float = 365
    reported: tuple[float, float, float] = (0.2, 0.02, 0.005)
    """The prior median of cases, admissions and deaths for each infection."""
    reported_log_sd: float = 0.8
    caveat: str = ""
    recurrent: bool = False
    """Whether it comes in waves, between which R₀ returns to near 1."""
    shedding: MeanAndSd = (5, 5)
    """From symptoms to each part of what a person sheds into wastewater."""

    @property
    def infectious_days(self) -> float:
        return round(self.generation[0] - self.latent_days, 6)

    @property
    def generation_time(self) -> Duration:
        return uncertain(*self.generation, self.doubt)

    def delay(self, outcome: str) -> Duration:
        later = self.from_onset[OUTCOMES.index(outcome)] if outcome in OUTCOMES else self.shedding
        means, sds = zip(self.incubation, later, strict=True)
        return Duration(round(sum(means), 1), round(math.hypot(*sds), 1))


_ACUTE = ((2, 2), (2, 2), (8, 6))
_SLOWER = ((3, 3), (4, 3), (10, 7))
_COVID = Disease(
    "COVID-19",
    (4.6, 3.0),
    0.6,
    (4.6, 2.2),
    ((2, 2), (5.1, 4.2), (15, 6.9)),
    2.3,
    immunity_days=180,
    reported=(0.3, 0.02, 0.005),
    recurrent=True,
    shedding=(6.7, 7.0),
    caveat="That generation time is from early 2020. For later waves, name covid-19-delta or covid-19-omicron.",
)
_MPOX = Disease(
    "mpox",
    (8.5, 5.0),
    1.0,
    (5.6, 3.6),
    ((3, 3), (5, 4), (14, 8)),
    4.5,
    immunity_days=math.inf,
    reported=(0.5, 0.03, 0.001),
    caveat="That generation time is of clade IIb in 2022. For clade Ib, name mpox-ib.",
)
_PRESETS = {
    "influenza": Disease(
        "influenza",
        (2.8, 1.6),
        0.3,
        (1.5, 0.7),
        _ACUTE,
        1.4,
        reported=(0.05, 0.0022, 0.0003),
        reported_log_sd=0.6,
        recurrent=True,
    ),
    "covid-19": _COVID,
    "covid-19-delta": replace(
        _COVID, name="COVID-19 (Delta)", generation=(4.7, 3.3), incubation=(4.4, 2.2), caveat=""
    ),
    "covid-19-omicron": replace(
        _COVID,
        name="COVID-19 (Omicron)",
        generation=(3.5, 2.1),
        doubt=0.5,
        incubation=(3.6, 1.8),
        latent_days=1.75,
        reported=(0.1, 0.005, 0.0005),
        reported_log_sd=1.2,
        caveat="That generation time is of Omicron lineages up to May 2023.",
    ),
    "mpox": _MPOX,
    "mpox-ib": replace(
        _MPOX,
        name="mpox (clade Ib)",
        generation=(8.6, 5.0),
        doubt=1.5,
        incubation=(9.6, 6),
        caveat="",
    ),
    "rsv": Disease(
        "RSV",
        (7.5, 2.1),
        0.7,
        (4.5, 1.0),
        _SLOWER,
        5.0,
        3,
        reported=(0.03, 0.003, 0.0002),
        recurrent=True,
    ),
    "measles": Disease(
        "measles", (11.7, 2.2), 0.7, (12.8, 2.7), _SLOWER, 9.0, 4, math.inf, (0.4, 0.1, 0.002)
    ),
    "ebola": Disease(
        "Ebola",
        (15.3, 9.3),
        1.1,
        (10.3, 8.2),
        ((4, 4), (5, 4), (8.2, 6.4)),
        9.4,
        2,
        math.inf,
        (0.6, 0.4, 0.3),
        0.5,
    ),
    "dengue": Disease(
        "dengue",
        (23, 8.5),
        3.5,
        (5.9, 1.6),
        _SLOWER,
        18,
        4,
        1000,
        (0.05, 0.01, 0.0001),
        1.2,
        "That generation time runs through the mosquito, at 27 °C. It is shorter where it is hotter.",
    ),
    "cholera": Disease(
        "cholera",
        (3.7, 2.8),
        0.6,
        (1.8, 1.4),
        ((1, 1), (1, 1), (2, 2)),
        1.5,
        1,
        1500,
        (0.1, 0.05, 0.002),
        1.2,
    ),
    "pertussis": Disease(
        "pertussis",
        (22.8, 6.5),
        2,
        (9, 3),
        ((14, 9), (10, 7), (20, 10)),
        14,
        4,
        4000,
        (0.05, 0.003, 0.0001),
        1.2,
    ),
    "norovirus": Disease(
        "norovirus",
        (3.6, 2.0),
        0.6,
        (1.3, 0.7),
        _ACUTE,
        1.5,
        1,
        2000,
        (0.004, 0.002, 0.00003),
        1.2,
        recurrent=True,
    ),
}
_ALIASES = {
    "flu": "influenza",
    "covid": "covid-19",
    "covid19": "covid-19",
    "sars-cov-2": "covid-19",
    "delta": "covid-19-delta",
    "covid-delta": "covid-19-delta",
    "omicron": "covid-19-omicron",
    "covid-omicron": "covid-19-omicron",
    "monkeypox": "mpox",
    "mpox-iib": "mpox",
    "whooping-cough": "pertussis",
}
NAMES = tuple(_PRESETS)


def preset(name: object) -> Disease:
    key = re.sub(r"[ _]", "-", name.strip().casefold()) if isinstance(name, str) else name
    return _PRESETS[choice("disease", _ALIASES.get(str(key), key), _PRESETS)]
