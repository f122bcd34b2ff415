"""Section 3.2 and Appendix F: mpox in the United States, 2022 (data: US CDC)."""

import numpy as np
import pandas as pd

import esmc2
from bench import cases
from bench.paper import layouts, published
from bench.paper.simulated import means_and_sds
from esmc2._output.plots.style import REPORTS, draw_bands

LONG_FORECAST_FROM = pd.Timestamp("2022-10-13")


def run(report):
    case = cases.load("mpox")
    posterior(report, case)
    forecasts(report, case)
    weekly(report, case)


def posterior(report, case):
    fits = {
        label: esmc2.fit(case.model, case.data, method=m, seed=1)
        for label, m in (("eSMC²", "esmc2"), ("SMC²", "smc2"))
    }
    rows = [
        {"parameter": name, "paper": theirs}
        | {
            k: "{mean:.3f} ({low:.3f}, {high:.3f})".format(**_interval(fit, name))
            for k, fit in fits.items()
        }
        for name, theirs in published.MPOX.items()
    ]
    report.table("Table 2, mpox: posterior mean (95% interval)", rows)
    figure, axes = layouts.grid(2, 3)
    layouts.states_row(axes.flat, fits, ["cases", "r_eff", "beta", "S", "E", "I"])
    report.figure(figure, "mpox-states")
    figure, axes = layouts.grid(2, 4)
    layouts.parameter_rows(axes, fits, list(published.MPOX))
    report.figure(figure, "mpox-parameters")


def _interval(fit, name):
    row = fit.summary().loc[name]
    return {"mean": row["mean"], "low": row["q2.5"], "high": row["q97.5"]}


def forecasts(report, case):
    result = esmc2.backtest(
        case.model, case.data, horizon=14, dates=list(published.FORECASTS), seed=1
    )
    ours = result.summary(by="origin")[["coverage95", "mae", "wis"]]
    values = np.hstack([ours.loc["model"], ours.loc["ar"]])
    theirs = np.array(list(published.FORECASTS.values()))
    values, theirs = (np.vstack([table, table.mean(axis=0)]) for table in (values, theirs))
    columns = [f"{who} {what}" for who in ("eSMC²", "AR") for what in ("coverage", "MAE", "WIS")]
    rows = [
        {"from": date}
        | {
            c: f"{a:.{2 if 'cov' in c else 1}f} ({b:.{2 if 'cov' in c else 1}f})"
            for c, a, b in zip(columns, x, y, strict=True)
        }
        for date, x, y in zip([*published.FORECASTS, "mean"], values, theirs, strict=True)
    ]
    report.table("Table 3, 14-day forecasts: ours (the paper's)", rows)
    report.table("The same, beside a flat line", result.summary().reset_index())

    figure, axes = layouts.grid(3, 1)
    figure.set_figwidth(10)
    for ax, (name, label, color) in zip(
        axes.flat, [("model", "eSMC²", "C4"), ("ar", "AR", "C2")], strict=False
    ):
        ax.plot(case.data["2022-07-01":], **REPORTS)
        for forecast in result.forecasts[name].values():
            draw_bands(ax, forecast.quantiles().reset_index(), color, None)
        ax.set(title=f"14-day forecasts by {label}", ylim=(0, 1400))
    early = esmc2.fit(case.model, case.data[:LONG_FORECAST_FROM], seed=1)
    long = early.forecast((case.data.index[-1] - LONG_FORECAST_FROM).days)
    long.plot(observed=case.data, ax=axes[2, 0]).set(
        title="to the end of the year", xlim=pd.Timestamp("2022-09-01"), ylim=(0, 350)
    )
    report.table(
        "The long forecast", [long.score(case.data)[["mae", "wis", "coverage95"]].mean().to_dict()]
    )
    report.figure(figure, "mpox-forecasts")


def weekly(report, case):
    totals = case.data.iloc[1:].rolling(7).sum().iloc[6::7]
    fit = esmc2.fit(case.model.replace(phi=0), totals, seed=1)
    report.table("Appendix F: weekly Poisson counts", [means_and_sds(fit)])
    figure, axes = layouts.grid(1, 2)
    layouts.states_row(axes[0], fit, ["cases", "r_eff"])
    report.figure(figure, "mpox-weekly")
