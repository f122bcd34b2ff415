"""Ready-made models. Each returns a `Model` that can be printed, extended, or copied as a start.

As in `SEIR`, a number fixes a quantity and a prior makes it unknown; log β is a random walk of
volatility `nu` from `beta0`; a fraction `rho` of onsets is reported, with overdispersion `phi`;
and `e0` and `i0` are drawn for each member. Other keywords, such as `dt`, go to `Model`.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.checks import FRACTION, NON_NEGATIVE, POSITIVE, integer, number
from esmc2._model.flows.builder import Model, draft_of
from esmc2._model.flows.expression import Expression
from esmc2._model.quantities import QuantityLike as Q
from esmc2._model.quantities import as_quantity
from esmc2._model.seir import LABELS
from esmc2._surveillance.stages import Stages

__all__ = ["age_seir", "erlang_seir", "hospital_seir", "seir", "seirs", "sir"]

_LABELS = LABELS | {
    "omega": "rate at which immunity wanes, a day",
    "admission_ratio": "share of infections that is admitted",
    "admission_days": "mean days from onset to admission",
    "phi_admissions": "noise in admissions beyond chance",
    "fatality_ratio": "share of infections that is fatal",
    "death_days": "mean days from onset to death",
    "phi_deaths": "noise in deaths beyond chance",
}


def sir(
    population: float, *, gamma: Q, nu: Q, beta0: Q, i0: Q, phi: Q = 0, rho: Q = 1, **options: Any
) -> Model:
    """SIR, with new infections reported as `cases`."""
    m = Model(population, **options)
    first = _seed(m, "i0", i0)
    S, I, R = m.compartments(S=population - first, I=first, R=0)
    beta = _transmission(m, beta0, nu)
    infection = m.flow(S, I, rate=beta * I / population)
    m.flow(I, R, rate=_parameter(m, "gamma", gamma))
    _report(m, infection, rho, phi, r_eff=beta * S / (m["gamma"] * population))
    _offer_growth_rate(m, latent_stages=0)
    return m


def seir(
    population: float,
    *,
    alpha: Q,
    gamma: Q,
    nu: Q,
    beta0: Q,
    i0: Q,
    e0: Q = 0,
    phi: Q = 0,
    rho: Q = 1,
    **options: Any,
) -> Model:
    """The equations of `esmc2.SEIR`, written as flows so that they can be built on."""
    m = Model(population, **options)
    exposed, infectious = _seed(m, "e0", e0), _seed(m, "i0", i0)
    S, E, I, R = m.compartments(S=population - exposed - infectious, E=exposed, I=infectious, R=0)
    beta = _transmission(m, beta0, nu)
    m.flow(S, E, rate=beta * I / population)
    onset = m.flow(E, I, rate=_parameter(m, "alpha", alpha))
    m.flow(I, R, rate=_parameter(m, "gamma", gamma))
    _report(m, onset, rho, phi, r_eff=beta * S / (m["gamma"] * population))
    _offer_growth_rate(m)
    return m


def seirs(population: float, *, omega: Q, **seir_arguments: Any) -> Model:
    """`seir`, with immunity that wanes at the rate `omega`."""
    m = seir(population, **seir_arguments)
    m.flow(m["R"], m["S"], rate=_parameter(m, "omega", omega))
    return m


def erlang_seir(
    population: float,
    *,
    alpha: Q,
    gamma: Q,
    nu: Q,
    beta0: Q,
    i0: Q,
    e0: Q = 0,
    phi: Q = 0,
    rho: Q = 1,
    latent_stages: int = 2,
    infectious_stages: int = 2,
    dt: float = 0.25,
    **options: Any,
) -> Model:
    """SEIR with E and I in stages, which makes their durations less variable at the same means."""
    m, k, n = (
        Model(population, dt=dt, **options),
        integer("latent_stages", latent_stages, 1),
        integer("infectious_stages", infectious_stages, 1),
    )
    exposed, infectious = _seed(m, "e0", e0), _seed(m, "i0", i0)
    (S,) = m.compartments(S=population - exposed - infectious)
    E = m.compartments(**{f"E{stage + 1}": exposed / k for stage in range(k)})
    I = m.compartments(**{f"I{stage + 1}": infectious / n for stage in range(n)})
    beta = _transmission(m, beta0, nu)
    rates = [
        beta * sum(I) / population,
        *[k * _parameter(m, "alpha", alpha)] * k,
        *[n * _parameter(m, "gamma", gamma)] * n,
    ]
    chain = itertools.pairwise([S, *E, *I, *m.compartments(R=0)])
    flows = [m.flow(*pair, rate=rate) for pair, rate in zip(chain, rates, strict=True)]
    _report(m, flows[k], rho, phi, r_eff=beta * S / (m["gamma"] * population))
    _offer_growth_rate(m, k, n)
    return m


def hospital_seir(
    population: float,
    *,
    admission_ratio: Q,
    fatality_ratio: Q,
    admission_days: Q,
    death_days: Q,
    phi_admissions: Q = 0,
    phi_deaths: Q = 0,
    **seir_arguments: Any,
) -> Model:
    """`seir`, with the streams `admissions` and `deaths`. Data may give any of the three.

    The ratios are per infection, and the days are mean delays from onset. Those on their way to
    either outcome are counted alongside the population, in `to_admissions` and `to_deaths`.
    """
    m = seir(population, **seir_arguments)
    for stream, ratio_name, ratio, days_name, days, phi in [
        (
            "admissions",
            "admission_ratio",
            admission_ratio,
            "admission_days",
            admission_days,
            phi_admissions,
        ),
        ("deaths", "fatality_ratio", fatality_ratio, "death_days", death_days, phi_deaths),
    ]:
        (waiting,) = m.compartments(**{f"to_{stream}": 0})
        share = _parameter(m, ratio_name, as_quantity(ratio_name, ratio, FRACTION))
        m.inflow(waiting, rate=share * m["alpha"] * m["E"])
        outcome = m.outflow(
            waiting, rate=1 / _parameter(m, days_name, as_quantity(days_name, days, POSITIVE))
        )
        m.observe(stream, outcome, overdispersion=_parameter(m, f"phi_{stream}", phi))
    return m


def age_seir(
    populations: Mapping[str, float],
    contacts: ArrayLike,
    *,
    alpha: Q,
    gamma: Q,
    nu: Q,
    beta0: Q,
    i0: Q,
    e0: Q = 0,
    phi: Q = 0,
    rho: Q = 1,
    by_group: bool = True,
    **options: Any,
) -> Model:
    """SEIR in groups, observed as `cases_{group}`, or as one total `cases` without `by_group`.

    `contacts[i][j]` is a member of group i's daily contacts with group j. It is rescaled so that
    R₀ = β/γ. `r_eff` weights each group's susceptible share by its part in early growth, which is
    the leading eigenvalue to first order. `e0` and `i0` are shared out by population.
    """
    sizes = np.array(
        [number(f"populations[{group!r}]", size, POSITIVE) for group, size in populations.items()]
    )
    mixing, importance = _normalised_mixing(contacts, len(sizes))
    m = Model(sizes.sum(), **options)
    exposed, infectious = _seed(m, "e0", e0) / m.population, _seed(m, "i0", i0) / m.population
    start: dict[str, Any] = {"S": 1 - exposed - infectious, "E": exposed, "I": infectious, "R": 0}
    S, E, I, R = (
        m.compartments(**{f"{name}_{g}": share * n for g, n in populations.items()})
        for name, share in start.items()
    )
    beta, latency, recovery = (
        _transmission(m, beta0, nu),
        _parameter(m, "alpha", alpha),
        _parameter(m, "gamma", gamma),
    )
    onsets = {}
    for i, group in enumerate(populations):
        m.flow(
            S[i],
            E[i],
            rate=beta
            * sum(c / n * others for c, n, others in zip(mixing[i], sizes, I, strict=True) if c),
        )
        onsets[f"cases_{group}"] = m.flow(E[i], I[i], rate=latency)
        m.flow(I[i], R[i], rate=recovery)
    susceptible = sum(w / n * s for w, n, s in zip(importance, sizes, S, strict=True))
    _report(
        m,
        sum(onsets.values()),
        rho,
        phi,
        r_eff=beta / recovery * susceptible,
        streams=onsets if by_group else None,
    )
    _offer_growth_rate(m)
    return m


def _parameter(m: Model, name: str, value: Q) -> Expression:
    return m.parameter(name, value, label=_LABELS[name])


def _seed(m: Model, name: str, value: Q) -> Expression:
    return m.initial_draw(as_quantity(name, value, NON_NEGATIVE))


def _transmission(m: Model, beta0: Q, nu: Q) -> Expression:
    return m.log_random_walk("beta", start=beta0, volatility=_parameter(m, "nu", nu))


def _report(
    m: Model,
    onsets: Any,
    rho: Q,
    phi: Q,
    r_eff: Expression,
    streams: Mapping[str, Expression] | None = None,
) -> None:
    dispersion, fraction = (
        _parameter(m, "phi", phi),
        _parameter(m, "rho", as_quantity("rho", rho, FRACTION)),
    )
    for name, flow in (streams or {"cases": onsets}).items():
        m.observe(name, fraction * flow, overdispersion=dispersion)
    m.derive("incidence", onsets)
    m.derive("r_eff", r_eff)


def _offer_growth_rate(m: Model, latent_stages: int = 1, infectious_stages: int = 1) -> None:
    draft = draft_of(m)
    step = min(draft.record.dt, 1)
    latent = [1 / (latent_stages * m["alpha"]) for _ in range(latent_stages)]
    infectious = [1 / (infectious_stages * m["gamma"])] * infectious_stages
    # An infection is as likely to come from any of the infectious stages.
    entering = dict.fromkeys(range(infectious_stages), 1 / infectious_stages)
    generation = Stages((*infectious, *latent), entering, step)
    m.derive("growth_rate", generation.growth_rate(m["r_eff"]))
    draft.offered.add("growth_rate")


def _normalised_mixing(contacts: ArrayLike, n_groups: int) -> tuple[Any, Any]:
    """The matrix over its leading eigenvalue, and that eigenvalue's elasticity to each row."""
    matrix = np.asarray(contacts, dtype=float)
    if matrix.shape != (n_groups, n_groups) or not ((matrix >= 0) & np.isfinite(matrix)).all():
        raise ValueError(
            f"contacts must be {n_groups} × {n_groups}, finite and not negative; got shape {matrix.shape}."
        )
    (values, right), (transposed_values, left) = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    importance = np.abs(right[:, values.real.argmax()] * left[:, transposed_values.real.argmax()])
    if values.real.max() <= 0 or importance.sum() == 0:
        raise ValueError("contacts must let some group infect itself, directly or through others.")
    return matrix / values.real.max(), importance / importance.sum()
