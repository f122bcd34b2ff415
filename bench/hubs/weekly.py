"""One week's forecasts of many regions, with each part of the method on or off."""

from __future__ import annotations

import json
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import esmc2
from bench.harness import Report
from bench.signals.hub import table

WEEK = pd.Timedelta(days=7)
TASK = ["location", "reference_date", "horizon"]


@dataclass(frozen=True)
class Variant:
    learnt: bool = True
    pool: bool = True
    nowcast: bool = True
    without: tuple[str, ...] = ()
    """The beginnings of the names of the sizes that are set to 0."""


WHOLE = "esmc2"
VARIANTS = {
    WHOLE: Variant(),
    "without pooling": Variant(pool=False),
    "without the yearly curve": Variant(without=("yearly_", "half_yearly_")),
    "without the year's end": Variant(without=("year_end_",)),
    "without late reports": Variant(nowcast=False),
    "without learning or pooling": Variant(learnt=False, pool=False),
}


@dataclass(frozen=True)
class Replay:
    """A hub's season, with the whole method's scores and those that were published."""

    title: str
    yardstick: str
    scores: pd.DataFrame
    parts: Sequence[str]
    scores_of: Callable[[str], pd.DataFrame]
    """Replays it with one of the `parts`."""

    def reported(self, report: Report) -> Replay:
        report.table(self.title, compared(self.scores, self.yardstick))
        return self

    def by_part(self) -> pd.DataFrame:
        others = pd.concat(map(self.scores_of, self.parts), ignore_index=True)
        return compared(
            pd.concat([self.scores.merge(others[TASK].drop_duplicates()), others]), self.yardstick
        )


def population(location: str) -> float:
    return table("flusight/locations.csv").set_index("location")["population"][location]


def august_before(date: pd.Timestamp) -> pd.Timestamp:
    return pd.Timestamp(date.year - (date.month < 8), 8, 1)


def learnt_from(models: Any, history: Mapping[str, Any], quick: bool) -> esmc2.Learnt:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return esmc2.learn(models, history, seed=1, n_theta=64 if quick else None, threads=1)


def _zeroed(learnt: esmc2.Learnt, sizes: tuple[str, ...]) -> esmc2.Learnt:
    """Nothing else is learnt again."""
    with tempfile.TemporaryDirectory() as folder:
        learnt.save(path := Path(folder, "learnt.json"))
        content = json.loads(path.read_text())
        for name, own in content["parameters"].items():
            if name.startswith(sizes) and not name.endswith(("_day", "_width")):
                own |= {"median": 0, "prior_sd": 1e-4}
        path.write_text(json.dumps(content))
        return esmc2.Learnt.load(path)


def submission(
    models: Any,
    known: Mapping[str, esmc2.Counts],
    learnt: esmc2.Learnt,
    variant: Variant,
    reference: pd.Timestamp,
    target: str,
) -> pd.DataFrame:
    """The quantiles of horizons 0 to 3. `known` has the nation, as "US"."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        regions = esmc2.fit_many(
            models,
            known,
            learnt=_zeroed(learnt, variant.without) if variant.learnt else None,
            pool=variant.pool,
            total="US" if variant.pool else None,
            nowcast=variant.nowcast,
            target=target,
            horizon=5,
            seed=reference.toordinal(),
            threads=1,
        )
    if regions.failed:
        raise RuntimeError(f"On {reference:%F}: {regions.failed}")
    rows = regions.hubverse.query("output_type == 'quantile' and location != 'US'")
    horizon = (pd.to_datetime(rows["target_end_date"]) - reference) // WEEK
    return rows.assign(reference_date=reference, horizon=horizon)[horizon.between(0, 3)]


def compared(scores: pd.DataFrame, yardstick: str) -> pd.DataFrame:
    """`scores` has a row for each model and task. Each model is judged on the tasks that it did."""
    wis = scores.pivot(index=TASK, columns="model", values="wis").dropna(subset=[WHOLE, yardstick])
    found = pd.DataFrame({"tasks": wis.count()})
    for name in (yardstick, WHOLE):
        found[f"over {name}"] = wis.sum() / wis.notna().mul(wis[name], axis=0).sum()
    shared = scores.merge(wis.index.to_frame(index=False))
    found["95% coverage"] = shared.groupby("model")["coverage95"].mean()
    return found.sort_values(f"over {WHOLE}").reset_index()
