"""The paper's data sets, from the folder that ESMC2_DATA names, and their right answers."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import esmc2
from esmc2 import examples

EXAMPLES = {
    "example1": examples.example1,
    "example2": examples.example2,
    "example3": examples.example3,
}

THETAS = {
    "example1": {"alpha": 1 / 2, "gamma": 1 / 7, "nu": 0.17},
    "example2": {"alpha": 1 / 3, "gamma": 1 / 8, "nu": 0.12},
    "example3": {"alpha": 1 / 2, "gamma": 1 / 6, "nu": 0.16},
    "mpox": {"alpha": 0.187, "gamma": 0.055, "nu": 0.072, "phi": 0.02},
}


@dataclass(frozen=True)
class Case:
    name: str
    model: esmc2.SEIR
    data: pd.Series[float]
    theta: dict[str, float]
    """A value near the posterior's centre, at which the filters are compared."""
    reference: dict[str, Any] | None
    """Its entry in reference.json, if it has one."""

    def thetas(self, copies: int) -> dict[str, np.ndarray]:
        return {name: np.full(copies, value) for name, value in self.theta.items()}


def data_folder() -> Path | None:
    folder = os.environ.get("ESMC2_DATA")
    return Path(folder) if folder else None


def available() -> list[str]:
    return [*EXAMPLES, "mpox"] if data_folder() else list(EXAMPLES)


def mpox_counts() -> pd.Series[float]:
    """The CDC's daily cases in 2022. With E₀ = 0 the model cannot give the first two days' counts."""
    folder = data_folder()
    if folder is None:
        raise SystemExit(
            "The mpox series is needed: set ESMC2_DATA to the folder that holds paper/."
        )
    table = pd.read_csv(folder / "paper/mpox_us_cdc.csv")
    cases = table["Cases"].set_axis(pd.to_datetime(table["Epi_date_v3"], format="%m/%d/%Y"))
    cases = cases["2022-05-11":"2022-12-31"].copy()
    cases.iloc[0] = np.nan
    return cases


def truth(name: str) -> esmc2.Simulation:
    """The hidden state behind `load(name)`."""
    example = EXAMPLES[name]
    # The authors' series fit a step that uses β from its end, not from its start as Appendix A says.
    later = replace(example, beta=lambda t: example.beta(t + 1))
    return (later if data_folder() else example).simulate(seed=1)


def published_truth(name: str) -> esmc2.Simulation:
    """`truth`, with β and R_eff dated as in the authors' files."""
    made = truth(name)
    beta = made.states.index.map(EXAMPLES[name].beta).to_numpy(float)
    r_eff = made.states["r_eff"] * beta / made.states["beta"]
    return replace(made, states=made.states.assign(beta=beta, r_eff=r_eff))


def load(name: str) -> Case:
    """The authors' series if ESMC2_DATA has it, else a simulated one."""
    folder = data_folder()
    if name == "mpox":
        model, data = examples.mpox_model, mpox_counts()
    elif folder is None:
        model, data = (
            EXAMPLES[name].model,
            EXAMPLES[name].simulate(seed=1).counts.to_pandas()["cases"],
        )
    else:
        model, data = (
            EXAMPLES[name].model,
            pd.read_csv(folder / f"paper/{name}.csv", index_col="time")["obs"].iloc[1:],
        )
    answers = folder and folder.resolve().parent / "reference.json"
    reference = json.loads(answers.read_text()).get(name) if answers and answers.exists() else None
    return Case(name, model, data, THETAS[name], reference)
