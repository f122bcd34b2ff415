"""The set-ups of Temfack and Wyse (arXiv:2512.05650): three simulated outbreaks, and mpox."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from esmc2._analysis.simulation import Simulation
from esmc2._api.simulate import simulate
from esmc2._model.seir import SEIR
from esmc2.priors import Normal, TruncatedNormal, Uniform

__all__ = ["Example", "example1", "example2", "example3", "mpox_model"]


@dataclass(frozen=True)
class Example:
    """A model with the paper's priors, and the truth that its data are simulated from."""

    name: str
    model: SEIR
    truth: Mapping[str, float]
    beta: Callable[[float], float]
    days: int

    def simulate(
        self, *, seed: int | None = None, rho: float = 1.0, start: str | None = None
    ) -> Simulation:
        """A fresh series of daily Poisson counts, of which a fraction `rho` is reported."""
        # β is imposed, so there is no true ν.
        model = self.model.replace(i0=10, rho=rho, nu=0, **self.truth)
        result = simulate(model, self.days, beta=self.beta, start=start, seed=seed)
        del result.theta["nu"]
        return result


def _model(beta0: float, alpha: tuple[float, float], gamma: tuple[float, float], nu: float) -> SEIR:
    return SEIR(
        500_000,
        alpha=TruncatedNormal(*alpha, low=0),
        gamma=TruncatedNormal(*gamma, low=0),
        nu=Uniform(0, nu),
        beta0=Normal(beta0, 0.01),
        i0=TruncatedNormal(10, 0.2, low=0),
    )


example1 = Example(
    "Example 1",
    _model(beta0=0.3, alpha=(0.6, 0.3), gamma=(0.2, 0.1), nu=0.5),
    truth={"alpha": 1 / 2, "gamma": 1 / 7},
    beta=lambda t: 0.3 * math.exp(math.sin(2 * math.pi * t / 55) - t / 80),
    days=60,
)
"""A surge and a mild resurgence."""

example2 = Example(
    "Example 2",
    _model(beta0=0.35, alpha=(0.4, 0.2), gamma=(0.12, 0.2), nu=0.3),
    truth={"alpha": 1 / 3, "gamma": 1 / 8},
    beta=lambda t: 0.5 * math.exp(-(((t - 15) / 20) ** 2)) + 0.065,
    days=100,
)
"""One wave with a long decline."""

example3 = Example(
    "Example 3",
    _model(beta0=0.8, alpha=(0.6, 0.3), gamma=(0.17, 0.05), nu=1.0),
    truth={"alpha": 1 / 2, "gamma": 1 / 6},
    beta=lambda t: 0.3 * math.exp(math.cos(2 * math.pi * t / 70) - t / 100),
    days=100,
)
"""Two waves."""

mpox_model = SEIR(
    330e6,
    alpha=TruncatedNormal(1 / 7, 0.05, low=1 / 21, high=1 / 3),
    gamma=Uniform(1 / 28, 1 / 14),
    nu=Uniform(0, 0.3),
    phi=Uniform(0, 0.05),
    beta0=Uniform(0.2, 0.3),
    i0=TruncatedNormal(10, 0.2, low=0),
)
"""The priors for the 2022 outbreak in the United States."""
