"""Other countries, diseases and signals, with the same defaults. Only final values are at hand.

Data: Robert Koch-Institut; US CDC, by way of the Reich Lab and of NobBS.
"""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report
from bench.hubs import weekly
from bench.signals.hub import table

HORIZON, LEVELS = 4, (0.025, 0.05, 0.125, 0.25, 0.5, 0.75, 0.875, 0.95, 0.975)
COLUMNS = [f"q{100 * level:g}" for level in LEVELS]
ALONE, LEARNT, POOLED = "alone", "learnt", "learnt and pooled"


@dataclass(frozen=True)
class Series:
    models: Mapping[str, esmc2.Surveillance]
    values: pd.DataFrame
    """A column a region."""
    month: int
    """The first of a season."""

    def start_of(self, year: int) -> pd.Timestamp:
        return pd.Timestamp(year, self.month, 1)


def german_influenza() -> Series:
    rows = pd.read_csv(cases.data_folder() / "surveillance/rki_influenza_isoweek.tsv", sep="\t")
    rows = rows.query("Altersgruppe == '00+' and Region_Id > 0")
    rows = rows.assign(date=pd.to_datetime(rows["Meldewoche"] + "-7", format="%G-W%V-%u"))
    highest = rows.loc[rows.groupby("Region")["Fallzahl"].idxmax()].set_index("Region")
    people = (1e5 * highest["Fallzahl"] / highest["Inzidenz"]).round()
    models = {name: esmc2.Surveillance(n, disease="influenza") for name, n in people.items()}
    counts = rows.pivot(index="date", columns="Region", values="Fallzahl").asfreq("7D").fillna(0)
    return Series(models, counts["2022-08-01":], 8)


def influenza_like_illness() -> Series:
    rows = table("seasons/ilinet.csv.gz").query("region.str.startswith('Region')")
    shares = rows.pivot(index="date", columns="region", values="weighted_ili")["2012-08-01":]
    model = esmc2.Surveillance(disease="influenza", observed=esmc2.Signal("share", unit="percent"))
    return Series(dict.fromkeys(shares, model), shares, 8)


def dengue() -> Series:
    rows = pd.read_csv(cases.data_folder() / "nowcast/dengue_pr_triangle.csv", parse_dates=[0])
    counts = rows.groupby("onset_week")["count"].sum().asfreq("7D", fill_value=0)
    counts.index += pd.Timedelta(days=6)
    return Series({"PR": esmc2.Surveillance(3.7e6, disease="dengue")}, counts.to_frame("PR"), 5)


def german_covid() -> Series:
    rates = table("signals/de_sari_incidence.csv").query("diagnosis == 'COVID-19'")
    signal = esmc2.Signal("rate", of="admissions", per=1e5)
    model = esmc2.Surveillance(84e6, disease="covid-19-omicron", observed=signal)
    return Series({"DE": model}, rates.set_index("date")["rate"].to_frame("DE")["2022-06-01":], 6)


STUDIES = {
    "Influenza cases, 16 German states": (german_influenza, range(2024, 2026), range(12, 36, 2)),
    "Influenza-like illness, 10 US regions": (
        influenza_like_illness,
        range(2017, 2019),
        range(12, 36, 2),
    ),
    "Dengue, Puerto Rico": (dengue, range(2000, 2010), range(8, 52, 4)),
    "COVID-19 admissions, Germany": (german_covid, range(2024, 2026), range(8, 48, 2)),
}
"""Each with the seasons that are scored, and the weeks of each in which forecasts are made."""


@functools.cache
def series_of(study: str) -> Series:
    return STUDIES[study][0]()


def quantiles(series: Series, known: pd.DataFrame, **options: object) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        seed = known.index[-1].toordinal()
        regions = esmc2.fit_many(
            series.models, known, horizon=HORIZON, seed=seed, threads=1, **options
        )
    if regions.failed:
        raise RuntimeError(f"On {known.index[-1]:%F}: {regions.failed}")
    return regions.forecasts.astype({"time": "datetime64[ns]"})


def season(study: str, year: int, quick: bool) -> pd.DataFrame:
    series, weeks = series_of(study), STUDIES[study][2]
    before = series.values.index < series.start_of(year)
    learnt = weekly.learnt_from(series.models, series.values[before], quick)
    variants = {ALONE: {}, LEARNT: {"learnt": learnt}}
    if len(series.models) > 1:
        variants[POOLED] = {"learnt": learnt, "pool": True}
    rows = pd.concat(
        quantiles(series, series.values[~before][:week], **options).assign(model=name)
        for week in weeks[: 1 if quick else None]
        for name, options in variants.items()
    )
    truth = series.values.stack().rename_axis(["time", "region"]).rename("truth")
    rows = rows.join(truth, on=["time", "region"]).dropna(subset="truth")
    return rows.assign(
        study=study,
        year=year,
        wis=esmc2.scores.wis(rows["truth"], rows[COLUMNS], LEVELS),
        covered=rows["truth"].between(rows["q2.5"], rows["q97.5"]),
    )


def run(report: Report, pool: Executor, quick: bool) -> None:
    jobs = [
        pool.submit(season, study, year, quick)
        for study, (_, years, _) in STUDIES.items()
        for year in years[: 1 if quick else None]
    ][-1 if quick else 0 :]
    rows = pd.concat(job.result() for job in jobs)
    means = rows.groupby(["study", "model"], sort=False)[["wis", "covered"]].mean()
    means["over alone"] = means["wis"] / means["wis"].xs(ALONE, level="model")
    report.table("Elsewhere", means.reset_index())
