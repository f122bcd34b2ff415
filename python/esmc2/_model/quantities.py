"""A model's quantities: each a number, or a prior that keeps to the quantity's range."""

from __future__ import annotations

import numbers
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.checks import Range, number
from esmc2._base.native import core
from esmc2._base.special import normal_cdf, normal_quantile
from esmc2._base.types import Floats
from esmc2.priors import Normal, Prior, TruncatedNormal, Uniform

NEGLIGIBLE_MASS = 1e-6
_REACH, _TABULATED = 7, 2001


class FrozenLaw(Protocol):
    """A frozen continuous law from `scipy.stats`."""

    def logpdf(self, x: Any) -> Any: ...
    def cdf(self, x: Any) -> Any: ...
    def ppf(self, q: Any) -> Any: ...
    def support(self) -> Any: ...


class RandomVariable(Protocol):
    """A continuous law in SciPy's newer form, such as `scipy.stats.Normal(mu=1, sigma=2)`."""

    def icdf(self, p: Any, /) -> Any: ...
    def support(self) -> Any: ...


Quantity: TypeAlias = float | Prior
QuantityLike: TypeAlias = float | Prior | FrozenLaw | RandomVariable


class ScipyLaw(Prior):
    def __init__(self, law: FrozenLaw) -> None:
        self.law = law
        self.low, self.high = map(float, law.support())

    def _logpdf(self, x: Floats) -> Any:
        return self.law.logpdf(x)

    def _cdf(self, x: Floats) -> Any:
        return self.law.cdf(x)

    def _ppf(self, p: Floats) -> Any:
        return self.law.ppf(p)

    def _arguments(self) -> dict[str, Any]:
        law: Any = self.law
        if not hasattr(law, "dist"):
            return {"law": law}
        return {"name": law.dist.name, "args": list(law.args), "kwds": dict(law.kwds)}


class Tabulated(Prior):
    """A law by its quantiles at evenly spaced normal scores, and linear in the score between them."""

    def __init__(self, scores: ArrayLike, quantiles: ArrayLike, low: float, high: float) -> None:
        self.scores, self.quantiles = np.asarray(scores, float), np.asarray(quantiles, float)
        self.low, self.high = low, high

    @classmethod
    def of(cls, law: RandomVariable) -> Tabulated:
        """SciPy's newer laws can be neither inspected nor pickled, and a table can be saved."""
        scores = np.linspace(-_REACH, _REACH, _TABULATED)
        with np.errstate(all="ignore"):
            quantiles = np.asarray(law.icdf(normal_cdf(scores)), float)
        low, high = map(float, law.support())
        rising = np.diff(quantiles, prepend=low) > 0
        kept = rising & (quantiles > low) & (quantiles < high)
        if not kept[np.abs(scores) < 1].all():
            raise ValueError("it is not continuous")
        return cls(scores[kept], quantiles[kept], low, high)

    def _logpdf(self, x: Floats) -> Any:
        piece = np.clip(self.quantiles.searchsorted(x) - 1, 0, len(self.scores) - 2)
        slope = np.diff(self.scores)[piece] / np.diff(self.quantiles)[piece]
        score = np.interp(x, self.quantiles, self.scores, left=-np.inf, right=np.inf)
        return np.log(slope) - 0.5 * (score**2 + np.log(2 * np.pi))

    def _cdf(self, x: Floats) -> Any:
        return normal_cdf(np.interp(x, self.quantiles, self.scores, left=-np.inf, right=np.inf))

    def _ppf(self, p: Floats) -> Any:
        return np.interp(normal_quantile(p), self.scores, self.quantiles)

    def _arguments(self) -> dict[str, Any]:
        return {
            "scores": self.scores.tolist(),
            "quantiles": self.quantiles.tolist(),
            "low": self.low,
            "high": self.high,
        }

    def __repr__(self) -> str:
        low, median, high = self.ppf([0.025, 0.5, 0.975])
        return f"<A law with median {median:.4g}, and 95% from {low:.4g} to {high:.4g}>"


class Restricted(Prior):
    """A prior with a negligible tail cut off."""

    def __init__(self, prior: Prior, low: float, high: float) -> None:
        self.prior, self.low, self.high = prior, low, high
        self._below = float(prior.cdf(low))
        self._mass = float(prior.cdf(high)) - self._below

    def _logpdf(self, x: Floats) -> Any:
        return self.prior.logpdf(x) - np.log(self._mass)

    def _cdf(self, x: Floats) -> Any:
        return (self.prior.cdf(x) - self._below) / self._mass

    def _ppf(self, p: Floats) -> Any:
        return self.prior.ppf(self._below + p * self._mass)

    def _arguments(self) -> dict[str, Any]:
        return {"prior": self.prior, "low": self.low, "high": self.high}


class Taught(Restricted):
    """A prior that was learnt from data. Wherever it goes, it tells how far those reached."""

    def __init__(self, prior: Prior, last_day: int) -> None:
        super().__init__(prior, prior.low, prior.high)
        self.last_day = last_day

    def _arguments(self) -> dict[str, Any]:
        return {"prior": self.prior, "last_day": self.last_day}

    def __repr__(self) -> str:
        return repr(self.prior)


def median_of(quantity: Quantity) -> float:
    return float(quantity.ppf(0.5)) if isinstance(quantity, Prior) else quantity


def least_of(quantity: Quantity) -> float:
    """Data can carry a posterior far into its prior's tail."""
    return float(quantity.ppf(NEGLIGIBLE_MASS)) if isinstance(quantity, Prior) else quantity


def arguments_of(prior: Prior) -> dict[str, Any]:
    """The keywords that rebuild a law."""
    return prior._arguments()


def _mean_and_sd(prior: Normal) -> tuple[float, float]:
    arguments = arguments_of(prior)
    return arguments["mean"], arguments["sd"]


def as_quantity(name: str, value: object, allowed: Range) -> Quantity:
    if isinstance(value, numbers.Real):
        return number(name, value, allowed)
    prior = value if isinstance(value, Prior) else _from_scipy(name, value)
    if prior.low >= allowed.low and prior.high <= allowed.high:
        return prior
    outside = float(prior.cdf(allowed.low) + 1 - prior.cdf(allowed.high))
    if not outside < NEGLIGIBLE_MASS:
        raise ValueError(
            f"{name} must be {allowed}, but its prior {prior!r} has {100 * outside:.2g}% of its "
            "mass outside that range. Use a law that stays inside, such as TruncatedNormal."
        )
    low, high = max(prior.low, allowed.low), min(prior.high, allowed.high)
    if isinstance(prior, Normal):
        return TruncatedNormal(*_mean_and_sd(prior), low, high)
    return Restricted(prior, low, high)


def _from_scipy(name: str, law: Any) -> Prior:
    if hasattr(law, "icdf") and hasattr(law, "support") and not isinstance(law, type):
        try:
            return Tabulated.of(law)
        except (ValueError, TypeError) as error:
            raise ValueError(
                f"{name} needs a single continuous law with valid arguments; got {law} ({error})."
            ) from None
    # An unfrozen law has the same methods, but is callable.
    if callable(law) or not all(hasattr(law, m) for m in ("logpdf", "cdf", "ppf", "support")):
        raise TypeError(
            f"{name} must be a number, a prior from esmc2.priors, or a frozen continuous "
            f"scipy.stats law such as scipy.stats.gamma(2, scale=0.1); got {law!r}."
        )
    median = law.ppf(0.5)
    if np.ndim(median) or not np.isfinite(median):
        raise ValueError(f"{name} needs a single law with valid arguments; its median is {median}.")
    return ScipyLaw(law)


def initial_law(quantity: Quantity) -> core.InitialLaw:
    """The core's form of a value that is drawn afresh for each ensemble member."""
    if isinstance(quantity, Normal):
        return core.InitialLaw.normal(*_mean_and_sd(quantity), quantity.low, quantity.high)
    if isinstance(quantity, Uniform):
        return core.InitialLaw.uniform(quantity.low, quantity.high)
    if not isinstance(quantity, Prior):
        return core.InitialLaw([quantity])
    scores = np.linspace(-core.InitialLaw.reach, core.InitialLaw.reach, 513)
    # A quantile that rounds to the lower bound must stay above it, as its log may be taken.
    quantiles = np.maximum(quantity.ppf(normal_cdf(scores)), np.nextafter(quantity.low, np.inf))
    return core.InitialLaw(quantiles.tolist())
