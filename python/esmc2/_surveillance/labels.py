"""The parameters of `Surveillance`, in words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

_SHARED = {
    "nu": "how much transmission wanders from day to day",
    "trend_volatility": "how much its trend wanders",
    "rho": "share of infections that is reported",
    "level": "reproduction number that transmission is drawn toward",
    "reversion": "how fast it is drawn there, a day",
    "reach": "distance at which that pull halves",
    "ceiling": "highest possible reproduction number",
    "damping": "how fast a trend fades, a day",
    "turn_rate": "sharp turns in transmission, a day",
    "turn_sd": "size of a sharp turn",
    "importation": "imported infections, as reports a day",
    "pause_again": "chance that a pause in reporting goes on",
    "made_up": "chance that a later report covers a pause",
    "catch_up": "chance that a report ends a backlog",
    "generation_mean": "mean generation time, in days",
    "first_rate": "reports a day at the start",
    "first_day": "day of that starting level",
    "first_log_rate_sd": "doubt of that starting level",
    "first_log_r": "log of the reproduction number at the start",
    "first_log_r_sd": "doubt of the reproduction number at the start",
    "yearly_cos": "yearly wave in transmission: the part that peaks in January",
    "yearly_sin": "yearly wave in transmission: the part that peaks in April",
    "half_yearly_cos": "half-yearly wave: the part that peaks in January and July",
    "half_yearly_sin": "half-yearly wave: the part that peaks in February and August",
    "year_end_transmission": "effect of the year's end on transmission",
    "year_end_transmission_day": "its centre, in days from 1 January",
    "year_end_transmission_width": "its width, in days",
    "year_end_reports_day": "centre of the year's end in reporting, in days from 1 January",
    "year_end_reports_width": "width of the year's end in reporting, in days",
    "pooling": "how closely the region follows the common trend",
    "own_volatility": "how much of its wandering is its own",
}
_OF_EACH = {
    "phi": "noise in the reports beyond chance",
    "wild": "chance that a report is far off",
    "lasting": "chance that such a report starts a new level",
    "pause": "chance that a report is withheld",
    "sample_size": "effective sample size",
    "drift": "drift in the share that is reported",
    "shift_rate": "sudden shifts in that share, a day",
    "delay_mean": "mean delay from infection to report, in days",
    "year_end_reports": "effect of the year's end on reports",
    "scale": "reports for each counted infection",
}


def labels_of(parameters: Iterable[str], signals: Sequence[str]) -> dict[str, str]:
    own = {
        f"{key}_{name}": f"{text} ({name})" for key, text in _OF_EACH.items() for name in signals
    }
    known = own | _OF_EACH | _SHARED
    return {name: known[name] for name in parameters if name in known}
