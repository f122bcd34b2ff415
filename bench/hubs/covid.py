"""The COVID-19 hub's admissions in ten states, as known each week (data: US CDC's COVID-19 hub)."""

from __future__ import annotations

import functools
from concurrent.futures import Executor

import pandas as pd

import esmc2
from bench.hubs import weekly
from bench.hubs.weekly import VARIANTS, WHOLE, Replay
from bench.signals import hub
from bench.signals.hub import FIRST_WEEK, KINDS, table

TARGET = "wk inc covid hosp"
PARTS = ("without pooling", "without learning or pooling")


def model(location: str) -> esmc2.Surveillance:
    people = weekly.population(location)
    return esmc2.Surveillance(people, disease="covid-19-omicron", observed=KINDS)


def learnt_before(year: int, locations: list[str], quick: bool) -> esmc2.Learnt:
    """Admissions begin in November 2024, so the first season has only visits to learn from."""
    rows = table("hubs/us_covid_truth.csv").query(f"date < '{year}-08-01'")
    history = {
        location: {name: own.set_index("date")["truth"] for name, own in some.groupby("signal")}
        for location, some in rows[rows["location"].isin(locations)].groupby("location")
    }
    return weekly.learnt_from(model, history, quick)


@functools.cache
def versions(location: str) -> esmc2.Counts:
    return esmc2.read_counts(
        table("hubs/us_covid_vintages.csv").query("location == @location"),
        signal="signal",
        date="date",
        as_of="as_of",
        count="value",
        start=FIRST_WEEK,
    )


def forecasts(
    name: str,
    locations: list[str],
    reference: pd.Timestamp,
    as_of: pd.Timestamp,
    learnt: esmc2.Learnt,
) -> pd.DataFrame:
    known = {own: versions(own).as_of(as_of) for own in (*locations, "US")}
    rows = weekly.submission(model, known, learnt, VARIANTS[name], reference, TARGET)
    truth = table("hubs/us_covid_truth.csv").query("signal == 'hosp'")
    truth = truth.rename(columns={"truth": "value"}).drop(columns="signal")
    return esmc2.hubverse.score(rows, truth).assign(model=name)


def replay(pool: Executor, quick: bool) -> Replay:
    theirs = hub.scored(table("hubs/us_covid_forecasts.csv.gz").query("signal == 'hosp'"))
    dates = theirs[["reference_date", "as_of"]].drop_duplicates().sort_values("as_of")
    locations = sorted(set(theirs["location"]))[: 2 if quick else None]
    dates = dates[10:11] if quick else dates
    years = dates["reference_date"].map(lambda date: weekly.august_before(date).year)
    learnt = {year: pool.submit(learnt_before, year, locations, quick) for year in set(years)}

    def scores_of(name: str) -> pd.DataFrame:
        jobs = [
            pool.submit(forecasts, name, locations, reference, as_of, learnt[year].result())
            for (reference, as_of), year in zip(dates.itertuples(index=False), years, strict=True)
        ]
        return pd.concat(job.result() for job in jobs)

    scores = pd.concat([theirs, scores_of(WHOLE)], ignore_index=True)
    parts = PARTS[: 1 if quick else None]
    return Replay("COVID-19 admissions", "CovidHub-ensemble", scores, parts, scores_of)
