"""Small fits of late reports."""

import esmc2

MODEL = esmc2.Surveillance(1e8, generation_time=esmc2.Duration(5, 2))
SMALL = {"n_theta": 40, "seed": 1}


def fitted(table):
    return esmc2.fit(
        MODEL, esmc2.read_counts(table, date="date", report_date="report_date"), **SMALL
    )


def last_week(fit, periods=7):
    return fit.nowcast(periods=periods).trajectories().sum().quantile([0.025, 0.5, 0.975]).tolist()


def warns(fit, words):
    return any(words in text for text in fit.warnings)
