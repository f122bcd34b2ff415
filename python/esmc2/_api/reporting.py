"""A fit's report, outside any folder of results."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from esmc2._analysis.prospects import Prospects, prospects_of
from esmc2._analysis.results import Results
from esmc2._base.errors import warn
from esmc2._base.files import PathLike, write_text
from esmc2._output.brief import Brief
from esmc2._output.editions import edition_of, is_same_series, read_editions, with_editions
from esmc2._output.pages.report import render_report
from esmc2._output.sentences import default_horizon
from esmc2._output.summary import Plain, as_json, reports_by_signal, summary_of

_UNLIKE = (
    "The earlier results differ from these in their place or in many of their older reports, so they may "
    "be of another series. The report compares them all the same; if that is wrong, leave out earlier=."
)


def write_report(
    fit: Results,
    brief: Brief,
    horizon: int | None,
    earlier: Sequence[Results | PathLike],
    path: PathLike,
    summary_path: PathLike | None,
) -> None:
    brief.check_against(fit.posterior.problem, may_have_begun=False)
    editions = [own for source in earlier for own in _editions(source, brief, horizon)]
    fit.prepare_all()
    prospects, reported = _prospects(fit, brief, horizon), reports_by_signal(fit)
    summary = summary_of(fit, prospects, brief, reported)
    unlike = bool(editions) and not is_same_series(editions[-1], summary, reported)
    summary = with_editions(summary, editions, reported)
    warn(*prospects.forecast.notes, *prospects.notes, *[_UNLIKE] * unlike)
    write_text(path, render_report(fit, prospects.forecast, summary))
    if summary_path is not None:
        write_text(summary_path, as_json(summary))


def _prospects(fit: Results, brief: Brief, horizon: int | None) -> Prospects:
    return prospects_of(fit.posterior, horizon or default_horizon(fit.reports), brief.scenarios)


def _editions(source: Results | PathLike, brief: Brief, horizon: int | None) -> list[Plain]:
    if not isinstance(source, Results):
        return read_editions(Path(source))
    plain = Brief(place=brief.place)
    prospects = _prospects(source, plain, horizon)
    return [edition_of(summary_of(source, prospects, plain, reports_by_signal(source)))]
