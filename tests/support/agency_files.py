"""The public files: how to read each, its right answer, and its population and disease."""

from typing import NamedTuple


class Agency(NamedTuple):
    path: str
    options: dict
    periods: int
    first: object
    last: object
    total: int
    model: dict | None


def of(population, disease, observed="cases"):
    return {"population": population, "disease": disease, "observed": observed}


FILES = {
    "mpox": Agency(
        "paper/mpox_us_cdc.csv", {}, 1149, "2022-05-10", "2025-07-01", 35_106, of(330e6, "mpox")
    ),
    "mpox 2022": Agency(
        "paper/mpox_us_cdc.csv",
        {"end": "2022-12-31"},
        236,
        "2022-05-10",
        "2022-12-31",
        30_092,
        None,
    ),
    "italy": Agency(
        "surveillance/italy_dpc_nazionale.csv",
        {"count": "nuovi_positivi"},
        1781,
        "2020-02-24",
        "2025-01-08",
        26_661_679,
        of(59_210_972, "covid"),
    ),
    "germany": Agency(
        "surveillance/rki_nowcast_R.csv",
        {"count": "PS_COVID_Faelle"},
        1203,
        "2020-03-02",
        "2023-06-17",
        37_960_741,
        of(83_138_368, "covid"),
    ),
    "german flu": Agency(
        "surveillance/rki_influenza_isoweek.tsv",
        {"where": {"Region": "Deutschland", "Altersgruppe": "00+"}},
        338,
        "2020-01-05",
        "2026-06-21",
        1_368_191,
        of(83e6, "influenza"),
    ),
    "paris": Agency(
        "surveillance/france_spf_hospit.csv",
        {"count": "dc", "where": {"dep": "75", "sexe": 0}, "cumulative": True},
        105,
        "2020-03-18",
        "2020-06-30",
        1750 - 14,
        of(2.2e6, "covid", "deaths"),
    ),
    "spain": Agency(
        "surveillance/ecdc_daily_europe.csv",
        {"count": "cases", "where": {"countriesAndTerritories": "Spain"}},
        320,
        "2019-12-31",
        "2020-11-14",
        1_458_591,
        of(47e6, "covid"),
    ),
    "ili": Agency(
        "surveillance/cdc_ilinet_title_row.csv",
        {"count": "ILITOTAL", "where": {"REGION": "Massachusetts"}},
        260,
        "2020-10-03",
        "2025-09-20",
        413_547,
        of(7e6, "influenza"),
    ),
    "sweden": Agency(
        "surveillance/sweden_fohm_covid19.xlsx",
        {"count": "Totalt_antal_fall"},
        60,
        "2020-02-04",
        "2020-04-03",
        6078,
        of(10.3e6, "covid"),
    ),
    "ebola": Agency(
        "surveillance/ebola_2014_country_timeseries.csv",
        {"count": "Cases_SierraLeone", "cumulative": True},
        87,
        "2014-03-27",
        "2015-01-05",
        10_030 - 6,
        of(7e6, "ebola"),
    ),
    "sari": Agency(
        "surveillance/germany_sari_triangle.csv",
        {"count": "value_0w", "where": {"age_group": "00+"}},
        190,
        "2023-01-01",
        "2026-08-16",
        1_779_138,
        of(83e6, "influenza", "admissions"),
    ),
    "1918": Agency(
        "surveillance/flu1918_baltimore.csv", {}, 92, 1, 92, 6202, of(600_000, "influenza")
    ),
    "school": Agency(
        "surveillance/boarding_school_1978.txt",
        {"count": "B"},
        14,
        "1978-01-22",
        "1978-02-04",
        1540,
        None,
    ),
    "flusight": Agency(
        "flusight/admissions.csv",
        {"where": {"location": "US"}},
        126,
        "2022-02-05",
        "2024-06-29",
        539_221,
        of(332e6, "influenza", "admissions"),
    ),
}
