"""Prior laws. A continuous `scipy.stats` law, old or new, can stand wherever one of these can."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.checks import POSITIVE, number
from esmc2._base.special import normal_cdf, normal_quantile
from esmc2._base.types import Floats

__all__ = ["Beta", "Gamma", "LogNormal", "Normal", "Prior", "TruncatedNormal", "Uniform"]

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def _special() -> Any:
    from scipy import special  # slow to import, and most laws do without it

    return special


class Prior(ABC):
    """A continuous law on the interval from `low` to `high`."""

    low: float = -math.inf
    high: float = math.inf

    def logpdf(self, x: ArrayLike) -> Floats:
        """The log-density, which is -inf outside the support."""
        values = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            density = self._logpdf(values)
        inside = (values >= self.low) & (values <= self.high) & ~np.isnan(density)
        return np.where(inside, density, -np.inf)

    def cdf(self, x: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self._cdf(np.clip(np.asarray(x, dtype=float), self.low, self.high)))

    def ppf(self, probability: ArrayLike) -> Floats:
        """The quantile function."""
        quantiles = self._ppf(np.asarray(probability, dtype=float))
        return np.asarray(np.clip(quantiles, self.low, self.high))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws from strictly inside the support, where the density is finite."""
        draws = self.ppf(rng.uniform(2**-53, 1, size))
        return np.clip(draws, np.nextafter(self.low, np.inf), np.nextafter(self.high, -np.inf))

    @abstractmethod
    def _logpdf(self, x: Floats) -> Any: ...

    @abstractmethod
    def _cdf(self, x: Floats) -> Any: ...

    @abstractmethod
    def _ppf(self, p: Floats) -> Any: ...

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The keywords that rebuild this law exactly."""

    def __repr__(self) -> str:
        shown = (
            f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v!r}"
            for k, v in self._arguments().items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._arguments() == self._arguments()

    def __hash__(self) -> int:
        return hash((type(self), self.low, self.high))


def _ordered(law: str, low: float, high: float) -> tuple[float, float]:
    if not low < high:
        raise ValueError(f"{law} needs low < high; got low={low}, high={high}.")
    return low, high


def _one_form(law: str, *forms: dict[str, float | None]) -> int:
    """Which of the alternative sets of keywords was given, whole and alone."""
    given = {name for form in forms for name, value in form.items() if value is not None}
    for index, form in enumerate(forms):
        if given == set(form):
            return index
    wanted = ", or ".join(" and ".join(f"{name}=" for name in form) for form in forms)
    raise TypeError(f"{law} takes {wanted}; got {', '.join(sorted(given)) or 'neither'}.")


class Uniform(Prior):
    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = _ordered("Uniform", number("low", low), number("high", high))

    def _logpdf(self, x: Floats) -> Any:
        return -math.log(self.high - self.low)

    def _cdf(self, x: Floats) -> Any:
        return (x - self.low) / (self.high - self.low)

    def _ppf(self, p: Floats) -> Any:
        return self.low + p * (self.high - self.low)

    def _arguments(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high}


class Normal(Prior):
    def __init__(self, mean: float, sd: float) -> None:
        self._mean, self._sd = number("mean", mean), number("sd", sd, POSITIVE)

    def _logpdf(self, x: Floats) -> Any:
        return -0.5 * ((x - self._mean) / self._sd) ** 2 - math.log(self._sd) - _LOG_ROOT_TWO_PI

    def _cdf(self, x: Floats) -> Any:
        return normal_cdf((x - self._mean) / self._sd)

    def _ppf(self, p: Floats) -> Any:
        return self._mean + self._sd * normal_quantile(p)

    def _arguments(self) -> dict[str, Any]:
        return {"mean": self._mean, "sd": self._sd}


class TruncatedNormal(Normal):
    """A normal law cut to [low, high]. `mean` and `sd` are those before the cut."""

    def __init__(
        self, mean: float, sd: float, low: float = -math.inf, high: float = math.inf
    ) -> None:
        super().__init__(mean, sd)
        self.low, self.high = _ordered(
            "TruncatedNormal",
            low if low == -math.inf else number("low", low),
            high if high == math.inf else number("high", high),
        )
        # Probabilities are taken from the nearer tail, where they do not round to 1.
        self._side = -1.0 if self.low > self._mean else 1.0
        self._at_low = float(self._tail(self.low))
        self._span = float(self._tail(self.high)) - self._at_low
        if abs(self._span) < 1e-250:
            raise ValueError(
                f"TruncatedNormal needs some mass between low and high; got {self!r}. "
                "Move the mean toward the bounds, or raise sd."
            )

    def _tail(self, x: Floats | float) -> Any:
        return normal_cdf(self._side * (x - self._mean) / self._sd)

    def _logpdf(self, x: Floats) -> Any:
        return super()._logpdf(x) - math.log(abs(self._span))

    def _cdf(self, x: Floats) -> Any:
        return (self._tail(x) - self._at_low) / self._span

    def _ppf(self, p: Floats) -> Any:
        return self._mean + self._side * self._sd * normal_quantile(self._at_low + p * self._span)

    def _arguments(self) -> dict[str, Any]:
        bounds = {"low": self.low, "high": self.high}
        return super()._arguments() | {k: v for k, v in bounds.items() if math.isfinite(v)}


class LogNormal(Prior):
    """Give `mean` and `sd` on the natural scale, or `median` and `log_sd`."""

    low = 0.0

    def __init__(
        self,
        *,
        mean: float | None = None,
        sd: float | None = None,
        median: float | None = None,
        log_sd: float | None = None,
    ) -> None:
        if (
            _one_form("LogNormal", {"mean": mean, "sd": sd}, {"median": median, "log_sd": log_sd})
            == 0
        ):
            mean = number("mean", mean, POSITIVE)
            log_variance = math.log1p((number("sd", sd, POSITIVE) / mean) ** 2)
            median, log_sd = mean * math.exp(-log_variance / 2), math.sqrt(log_variance)
        self._median = number("median", median, POSITIVE)
        self._log_sd = number("log_sd", log_sd, POSITIVE)
        self._of_log = Normal(math.log(self._median), self._log_sd)

    def _logpdf(self, x: Floats) -> Any:
        return self._of_log._logpdf(np.log(x)) - np.log(x)

    def _cdf(self, x: Floats) -> Any:
        return self._of_log._cdf(np.log(x))

    def _ppf(self, p: Floats) -> Any:
        return np.exp(self._of_log._ppf(p))

    def _arguments(self) -> dict[str, Any]:
        return {"median": self._median, "log_sd": self._log_sd}


class Gamma(Prior):
    """Give `mean` and `sd`, or `shape` and `rate`, or `shape` and `scale`."""

    low = 0.0

    def __init__(
        self,
        *,
        mean: float | None = None,
        sd: float | None = None,
        shape: float | None = None,
        rate: float | None = None,
        scale: float | None = None,
    ) -> None:
        form = _one_form(
            "Gamma",
            {"mean": mean, "sd": sd},
            {"shape": shape, "rate": rate},
            {"shape": shape, "scale": scale},
        )
        if form == 0:
            mean, sd = number("mean", mean, POSITIVE), number("sd", sd, POSITIVE)
            shape, rate = (mean / sd) ** 2, mean / sd**2
        elif form == 2:
            rate = 1 / number("scale", scale, POSITIVE)
        self._shape, self._rate = number("shape", shape, POSITIVE), number("rate", rate, POSITIVE)

    def _logpdf(self, x: Floats) -> Any:
        constant = self._shape * math.log(self._rate) - math.lgamma(self._shape)
        return constant + _special().xlogy(self._shape - 1, x) - self._rate * x

    def _cdf(self, x: Floats) -> Any:
        return _special().gammainc(self._shape, self._rate * x)

    def _ppf(self, p: Floats) -> Any:
        return _special().gammaincinv(self._shape, p) / self._rate

    def _arguments(self) -> dict[str, Any]:
        return {"shape": self._shape, "rate": self._rate}


class Beta(Prior):
    """Give the shapes `a` and `b`, or `mean` and `sd`."""

    low, high = 0.0, 1.0

    def __init__(
        self,
        a: float | None = None,
        b: float | None = None,
        *,
        mean: float | None = None,
        sd: float | None = None,
    ) -> None:
        if _one_form("Beta", {"a": a, "b": b}, {"mean": mean, "sd": sd}) == 1:
            mean, sd = number("mean", mean), number("sd", sd, POSITIVE)
            size = mean * (1 - mean) / sd**2 - 1
            if size <= 0:
                raise ValueError(f"Beta needs sd² < mean (1 - mean); got mean={mean}, sd={sd}.")
            a, b = mean * size, (1 - mean) * size
        self._a, self._b = number("a", a, POSITIVE), number("b", b, POSITIVE)

    def _logpdf(self, x: Floats) -> Any:
        kernel = _special().xlogy(self._a - 1, x) + _special().xlog1py(self._b - 1, -x)
        return kernel - _special().betaln(self._a, self._b)

    def _cdf(self, x: Floats) -> Any:
        return _special().betainc(self._a, self._b, x)

    def _ppf(self, p: Floats) -> Any:
        return _special().betaincinv(self._a, self._b, p)

    def _arguments(self) -> dict[str, Any]:
        return {"a": self._a, "b": self._b}
