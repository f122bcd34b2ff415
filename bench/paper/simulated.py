"""Section 3.1 and Appendices C and E: the three simulated outbreaks."""

from functools import partial

import numpy as np

import esmc2
from bench import cases
from bench.harness import interleave
from bench.paper import layouts, published
from esmc2 import plots

PARAMETERS = ["alpha", "gamma", "nu"]


def errors(fit, truth):
    """(MAE, RMSE) of the filtering means over time, and of the final posterior means."""
    means = fit.states().pivot(index="time", columns="variable", values="mean")
    # The paper's incidence column is reproduced against the reported counts, not the true incidence.
    gaps = {"incidence": means["incidence"] - fit.data.to_pandas().iloc[:, 0]}
    gaps |= {name: means[name] - truth.states[name] for name in ("r_eff", "beta")}
    gaps |= {
        name: fit.summary().loc[name, "mean"] - truth.theta[name] for name in ("alpha", "gamma")
    }
    return [(np.mean(np.abs(gap)), np.sqrt(np.mean(np.square(gap)))) for gap in gaps.values()]


def compare_methods(report, name, runs, sizes):
    case, truth = cases.load(name), cases.published_truth(name)

    def fit(method, seed):
        return esmc2.fit(case.model, case.data, method=method, seed=seed, **sizes)

    seconds, fits = interleave({method: partial(fit, method) for method in ("esmc2", "smc2")}, runs)
    rows = []
    for method, repeats in fits.items():
        mean_errors = np.mean([errors(repeat, truth) for repeat in repeats], axis=0)
        ours = [
            f"{seconds[method].mean():.2f}",
            *(f"{mae:.3f} ({rmse:.3f})" for mae, rmse in mean_errors),
        ]
        for source, values in (
            ("ours", ours),
            ("paper", map(str, published.TABLE_1[name, method])),
        ):
            rows.append(
                {"method": method, "from": source}
                | dict(zip(published.ERROR_COLUMNS, values, strict=True))
            )
    report.table(f"Table 1, {name}: MAE (RMSE) over {runs} runs", rows)

    first = {"eSMC²": fits["esmc2"][0], "SMC²": fits["smc2"][0]}
    figure, axes = layouts.grid(5, 3)
    layouts.states_row(axes[0], first, ["cases", "beta", "r_eff"], truth)
    layouts.states_row(axes[1], first, "SEI", truth)
    layouts.parameter_rows(axes[2:4], first, PARAMETERS, truth)
    for (label, repeats), color in zip(fits.items(), ("C0", "C1"), strict=True):
        for repeat in repeats[1:]:
            for ax, (_, rows) in zip(axes[2], repeat.history().groupby("parameter"), strict=True):
                ax.plot(rows["time"], rows["q50"], color=color, linewidth=0.5, label=f"_{label}")
    layouts.pairs_row(axes[4], first, PARAMETERS, truth)
    report.figure(figure, name)


def rival_samplers(report):
    case, truth = cases.load("example1"), cases.truth("example1")
    methods = {"eSMC²": "esmc2", "Liu-West": "liu_west", "PMMH": "pmmh"}
    contenders = {
        label: partial(
            lambda m, seed: esmc2.fit(case.model, case.data, method=m, seed=seed), method
        )
        for label, method in methods.items()
    }
    seconds, results = interleave(contenders, 1)
    fits = {label: result[0] for label, result in results.items()}
    rows = [
        {"sampler": label, "s": seconds[label][0]} | means_and_sds(fit)
        for label, fit in fits.items()
    ]
    if case.reference:
        exact = case.reference["posterior"]["exact"]
        rows.append(
            {"sampler": "exact"}
            | {k: f"{exact['mean'][k]:.3f} ({exact['sd'][k]:.3f})" for k in PARAMETERS}
        )
    report.table("Appendix E, example1: posterior mean (sd)", rows)
    figure, axes = layouts.grid(2, 3)
    for (above, below), name in zip(axes.T, PARAMETERS, strict=True):
        plots.history({k: fits[k] for k in ("eSMC²", "Liu-West")}, name, truth=truth, ax=above)
        plots.posterior(fits, name, truth=truth, ax=below)
    report.figure(figure, "rivals")


def means_and_sds(fit):
    return {name: f"{row['mean']:.3f} ({row['sd']:.3f})" for name, row in fit.summary().iterrows()}
