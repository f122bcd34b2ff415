"""Why the errors in β differ from those of the paper's Table 1."""

import numpy as np

import esmc2
from bench import cases
from bench.paper import published
from bench.paper.simulated import PARAMETERS
from esmc2.priors import Uniform

RUNS = 5


def mean_errors(name, model):
    """The filtered β's mean absolute error against each truth, and the posterior mean of γ."""
    truths = cases.truth(name).states["beta"], cases.published_truth(name).states["beta"]
    rows = []
    for seed in range(RUNS):
        fit = esmc2.fit(model, cases.load(name).data, seed=seed)
        beta = fit.states().query("variable == 'beta'").set_index("time")["mean"]
        gamma = fit.summary()["mean"].get("gamma", np.nan)
        rows.append([*((beta - truth).abs().mean() for truth in truths), gamma])
    return np.mean(rows, axis=0)


def run(report):
    rows = []
    for name, example in cases.EXAMPLES.items():
        theirs = dict(zip(PARAMETERS, published.BY_N_X[name][200], strict=True))
        models = {"inferred": example.model, "the paper's means": example.model.replace(**theirs)}
        if name == "example3":
            models["γ ~ U(0.1, 0.2)"] = example.model.replace(gamma=Uniform(0.1, 0.2))
        for label, model in models.items():
            shifted, unshifted, gamma = mean_errors(name, model)
            rows.append(
                {
                    "data": name,
                    "θ": label,
                    "γ": theirs["gamma"] if np.isnan(gamma) else gamma,
                    "against β a day later": shifted,
                    "against the published β": unshifted,
                    "paper": published.TABLE_1[name, "esmc2"][
                        published.ERROR_COLUMNS.index("beta")
                    ],
                }
            )
    report.table(f"Errors in β by eSMC²: MAE over {RUNS} runs", rows)
