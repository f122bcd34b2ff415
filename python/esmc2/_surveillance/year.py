"""The calendar of `Surveillance`: a yearly curve in transmission, and the year's end."""

from __future__ import annotations

import math
from collections.abc import Mapping

from esmc2._model.flows.covariate import DAY_OF_YEAR
from esmc2._model.flows.draft import Draft
from esmc2._model.flows.expression import Expression
from esmc2._model.quantities import Quantity, Restricted
from esmc2.functions import cos, exp, sin
from esmc2.priors import LogNormal, Normal, TruncatedNormal

REPORTS = "year_end_reports"
"""Each signal has its own."""
_TURN = 2 * math.pi / 365.25


def calendar_priors() -> dict[str, Quantity]:
    """Every size is centred on 0, and every timing on 1 January."""
    day = TruncatedNormal(0, 7, -28, 28)
    width = Restricted(LogNormal(median=6, log_sd=0.4), 2, 21)
    return {
        **dict.fromkeys(("yearly_cos", "yearly_sin"), Normal(0, 0.1)),
        **dict.fromkeys(("half_yearly_cos", "half_yearly_sin"), Normal(0, 0.05)),
        "year_end_transmission": Normal(0, 0.15),
        "year_end_transmission_day": day,
        "year_end_transmission_width": width,
        REPORTS: Normal(0, 0.25),
        "year_end_reports_day": day,
        "year_end_reports_width": width,
    }


class Year:
    """Its effects are on the log scale."""

    def __init__(self, draft: Draft, p: Mapping[str, Expression]) -> None:
        self._day, self._p = draft.add_covariate(DAY_OF_YEAR), p

    @property
    def on_transmission(self) -> Expression:
        p, angle = self._p, _TURN * self._day
        yearly = p["yearly_cos"] * cos(angle) + p["yearly_sin"] * sin(angle)
        twice = p["half_yearly_cos"] * cos(2 * angle) + p["half_yearly_sin"] * sin(2 * angle)
        curve: Expression = yearly + twice
        return curve + p["year_end_transmission"] * self._bell("year_end_transmission")

    def on_reports(self, size: Expression) -> Expression:
        return size * self._bell(REPORTS)

    def _bell(self, effect: str) -> Expression:
        distance = (self._day - self._p[f"{effect}_day"]) / self._p[f"{effect}_width"]
        bell: Expression = exp(-0.5 * distance * distance)
        return bell
