"""What `Fit.check` looks for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.informed import telling
from esmc2._base.special import binomial_cdf
from esmc2._base.summaries import amount
from esmc2._inference.bank import FilterBank
from esmc2._inference.cloud import Cloud
from esmc2._inference.doubts import doubts_table
from esmc2._inference.keys import Purpose
from esmc2._inference.pmmh import FEWEST_EFFECTIVE, HIGHEST_R_HAT
from esmc2._inference.posterior import Posterior
from esmc2._inference.relaunch import likelihood_variance
from esmc2.priors import Prior

FEWEST_DISTINCT, LOWEST_ACCEPTANCE = 50, 0.07
HIGHEST_LIKELIHOOD_SD = 3.0
LOW_COUNT, MOST_LOW = 5, 0.4
ROUNDING_RUNS, HARMLESS_NATS, STANDARD_ERRORS = 16, 1.0, 6
EDGE, MOST_AT_EDGE = 0.05, 0.3
"""Piled: this share of the posterior is within EDGE of a bound, where the prior's median is 0.5 from it."""
MOST_DEPLETION, MOST_KNOWN_DEPLETION = 0.08, 0.5
"""Of R_eff, between the last day that the data inform and the end of a usual forecast: with the
default ρ, and with the user's."""
CHANCE_EXCESS, LEAST_PRIOR = 0.05, 0.01
"""Exhausted: the counts need a ρ to which its prior gives less than this, even if chance raised them."""
SURPRISING_RANK = 0.005
FEWEST_DAYS = 14
FALSE_ALARM = 0.001


@dataclass(frozen=True)
class Finding:
    """Something that may make a fit wrong."""

    code: str
    message: str
    remedy: str
    numbers: dict[str, float]

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def check(
    posterior: Posterior, predictions: pd.DataFrame, day: int, informed: Callable[[], pd.DataFrame]
) -> list[Finding]:
    """`day` is the last that the data inform, and `informed` gives draws of the state on it."""
    checks = (_particles, _mixing, _noise, _rounding, _low_counts, _against_priors, _too_short)
    return [
        *(finding for one in checks for finding in one(posterior)),
        *_susceptibles(posterior, day, informed),
        *_newest_count(posterior, predictions),
        *_calibration(posterior, predictions),
    ]


def _particles(posterior: Posterior) -> Iterator[Finding]:
    if (distinct := Cloud.weighted(posterior.theta, posterior.weights).distinct) < FEWEST_DISTINCT:
        message = f"The posterior rests on about {distinct:.0f} distinct values of θ."
        yield Finding("few_particles", message, "Raise n_theta, or moves.", {"distinct": distinct})


def _mixing(posterior: Posterior) -> Iterator[Finding]:
    table = posterior.diagnostics
    rates = table["acceptance"].dropna().tail(3) if "acceptance" in table else ()
    if len(rates) and (rate := float(np.mean(rates))) < LOWEST_ACCEPTANCE:
        message = f"Only {rate:.1%} of the last moves were accepted."
        yield Finding(
            "low_acceptance",
            message,
            "Raise n_x, or try proposal='random_walk'.",
            {"acceptance": rate},
        )
    if "r_hat" in table and (
        table["r_hat"].max() > HIGHEST_R_HAT or table["ess"].min() < FEWEST_EFFECTIVE
    ):
        numbers = {"r_hat": table["r_hat"].max(), "ess": table["ess"].min()}
        message = "The chains have not mixed: R-hat is {r_hat:.2f}, with {ess:.0f} effective draws.".format(
            **numbers
        )
        yield Finding("unmixed_chains", message, "Raise n_theta and warmup.", numbers)


def _noise(posterior: Posterior) -> Iterator[Finding]:
    if posterior.request.method == "liu_west":
        return
    cloud = Cloud.weighted(posterior.theta, posterior.weights)
    filters = FilterBank(posterior.problem, posterior.inner, posterior.request.threads)
    sd = np.sqrt(
        likelihood_variance(
            filters, cloud, len(filters.timeline), (posterior.request.seed, Purpose.NOISE)
        )
    )
    # A windowed fit compares likelihoods over a stretch only.
    if window := getattr(posterior.request.settings, "window", None):
        sd *= np.sqrt(min(1, 2 * window / filters.timeline.elapsed(len(filters.timeline) - 1)))
    if sd > HIGHEST_LIKELIHOOD_SD:
        size = f"has an sd of {sd:.1f}" if np.isfinite(sd) else "is sometimes zero"
        message = (
            f"With n_x={posterior.inner.n_x} the log-likelihood's estimate {size}, so luck "
            "decides which θ survive."
        )
        yield Finding(
            "noisy_likelihood",
            message,
            f"Raise n_x to {posterior.inner.n_x * int(min(sd**2 / 2, 10))} or more.",
            {"sd": sd},
        )


def _rounding(posterior: Posterior) -> Iterator[Finding]:
    """No rule about the equations can foresee all, such as a trough of 10⁻³⁰ people."""
    if posterior.inner.precision == "double":
        return
    centre = np.einsum("n,ni->i", posterior.weights, posterior.theta)
    ours, exact = (
        FilterBank(posterior.problem, inner, posterior.request.threads).log_likelihood(
            np.tile(centre, (ROUNDING_RUNS, 1)),
            len(posterior.problem.timeline),
            (posterior.request.seed, Purpose.NOISE),
        )
        for inner in (posterior.inner, replace(posterior.inner, precision="double"))
    )
    if not np.isfinite([ours, exact]).all():  # `_noise` speaks of that
        return
    shift = float(exact.mean() - ours.mean())
    error = np.sqrt((ours.var(ddof=1) + exact.var(ddof=1)) / ROUNDING_RUNS)
    if abs(shift) > HARMLESS_NATS + STANDARD_ERRORS * error:
        message = f"Rounding to single precision moves the log-likelihood by {abs(shift):,.1f}."
        yield Finding("rounding", message, "Fit again with precision='double'.", {"shift": shift})


def _low_counts(posterior: Posterior) -> Iterator[Finding]:
    for stream, values in zip(
        posterior.problem.model.streams, posterior.problem.timeline.values.T, strict=True
    ):
        reported = values[~np.isnan(values)]
        if (
            posterior.inner.is_gaussian_for(stream.law)
            and len(reported)
            and (share := float((reported < LOW_COUNT).mean())) > MOST_LOW
        ):
            message = (
                f"{share:.0%} of the counts of {stream.name} are below {LOW_COUNT}, where the "
                "EnKF's Gaussian approximation is poor."
            )
            yield Finding(
                "low_counts", message, "Use fit.exact(), or filter='log_enkf'.", {"share": share}
            )


def _against_priors(posterior: Posterior) -> Iterator[Finding]:
    weights = posterior.weights
    for (name, prior), draws in zip(
        posterior.problem.model.priors.items(), posterior.theta.T, strict=True
    ):
        if name in posterior.request.model.defaulted:  # the user did not choose its prior
            continue
        ranks, allowed = prior.cdf(draws), posterior.problem.model.parameters[name].allowed
        for bound, limit in ((prior.low, allowed.low), (prior.high, allowed.high)):
            near = np.abs(draws - bound) < 2 * EDGE * abs(prior.ppf(0.5) - bound)
            # At the end of a parameter's own range there is nowhere further to go.
            if (
                np.isfinite(bound)
                and bound != limit
                and (share := float(weights[near].sum())) > MOST_AT_EDGE
            ):
                message = f"{share:.0%} of the posterior of {name} is piled against its prior's bound of {bound:.3g}."
                yield Finding(
                    "piled_at_bound",
                    message,
                    "Widen the prior, or look for what the model lacks.",
                    {"share": share, "bound": bound},
                )
        centre = float((weights * ranks).sum())
        width = float(np.sqrt(12 * (weights * (ranks - centre) ** 2).sum()))
        if (
            width > 0.93
            and abs(centre - 0.5) < 0.1
            and name not in posterior.request.model.nuisance
        ):
            message = f"The data say little about {name}: its posterior is {width:.0%} as wide as its prior."
            yield Finding(
                "prior_unchanged",
                message,
                "Check that the prior is sound, or add data that bear on it.",
                {"width": width},
            )


def _too_short(posterior: Posterior) -> Iterator[Finding]:
    timeline, steps = posterior.problem.timeline, np.flatnonzero(telling(posterior).any(axis=1))
    days = int(timeline.edges[steps[-1] + 1] - timeline.edges[steps[0]])
    if timeline.has_weekdays and days < FEWEST_DAYS:
        yield Finding(
            "short_series",
            f"With only {days} day{'s' * (days > 1)} of counts, a weekend's dip cannot be told from a trend.",
            "Add earlier days, or use --no-weekdays if these reports have no weekly pattern.",
            {"days": days},
        )


def _susceptibles(
    posterior: Posterior, day: int, informed: Callable[[], pd.DataFrame]
) -> Iterator[Finding]:
    needed = posterior.request.model.least_values(posterior.problem.timeline)
    if "rho" in needed:
        yield from _exhausted(posterior, float(needed["rho"][-1]))
        yield from _depletion(posterior, day, informed())


def _exhausted(posterior: Posterior, least: float) -> Iterator[Finding]:
    rho = posterior.problem.model.parameters["rho"].value
    too_low = (1 - CHANCE_EXCESS) * least
    if float(rho.cdf(too_low) if isinstance(rho, Prior) else rho < too_low) > 1 - LEAST_PRIOR:
        yield Finding(
            "exhausted",
            f"The population can give these counts only if at least {100 * least:.3g}% of infections "
            "are counted, far more than was assumed. The model runs short of susceptibles, which "
            "may lower R_eff and the forecast by assumption.",
            "Check the population, --immune-share and --immunity-days, and --exclude any count that "
            "is a mistake. If those are right, give rho a prior that reaches well above that share.",
            {"least_rho": least},
        )


def _depletion(posterior: Posterior, day: int, draws: pd.DataFrame) -> Iterator[Finding]:
    """Counts say little of how many infections lie behind each, so that rests on ρ's prior."""
    timeline, assumed = posterior.problem.timeline, "rho" in posterior.request.model.defaulted
    days = timeline.today - day + (14 if timeline.step_days == 1 else 28)
    # Incidence is a step's total, and between two steps' ends it is interpolated.
    step_days = np.interp(day, timeline.edges[1:], np.diff(timeline.edges))
    # The present pace, as the model's own growth rate already holds the depletion in question.
    onsets = draws["onsets" if "onsets" in posterior.problem.model.derived else "incidence"]
    lost = float(-np.expm1(-days * (onsets / step_days / draws["S"]).median()))
    # If R_eff is already lower than depletion could have made it, the counts show the fall.
    if (
        lost > (MOST_DEPLETION if assumed else MOST_KNOWN_DEPLETION)
        and draws["r_eff"].median() > 1 - lost
    ):
        model = posterior.problem.model
        rho = model.parameters["rho"].value
        if isinstance(rho, Prior):
            rho = float(posterior.theta[:, list(model.priors).index("rho")] @ posterior.weights)
        yield Finding(
            "depletion",
            f"The model takes each count to stand for about {1 / rho:,.3g} infections. If those kept "
            f"their pace, they would reach {lost:.0%} of the remaining susceptibles within {days} days. "
            "That lowers R_eff and the forecast by assumption, whatever the data show.",
            "Check the population. If you know what share of infections is counted, give it as the "
            "prior of rho."
            if assumed
            else "Check the population and your rho. Unless you are sure of it, give it a wider prior.",
            {"share": lost, "rho": rho},
        )


def _newest_count(posterior: Posterior, predictions: pd.DataFrame) -> Iterator[Finding]:
    """A surprise that was believed. One that was doubted has its own warning."""
    if posterior.doubts is None:
        return
    doubts, streams = doubts_table(posterior), posterior.problem.model.streams
    for stream in streams:
        rows = predictions[predictions["stream"] == stream.name].dropna()
        own = doubts[doubts["stream"] == stream.name] if len(streams) > 1 else doubts
        if len(rows) and _is_believed_surprise(row := rows.iloc[-1], own):
            whose = f" of {stream.name}" * (len(streams) > 1)
            expected = row["q50"] if stream.is_coarse else round(row["q50"])
            later = "; if more is to come, give --completeness" * stream.is_total
            yield Finding(
                "newest_count",
                f"The newest {stream.noun}{whose}, {amount(row['observed'])}, is far from the "
                f"{amount(expected)} that was expected, and these results lean on it.",
                f"If it is an artefact of reporting, leave it out with --exclude{later}.",
                {"reported": row["observed"], "expected": row["q50"]},
            )


def _is_believed_surprise(row: pd.Series[Any], doubts: pd.DataFrame) -> bool:
    verdicts = set(doubts["verdict"][doubts["time"] == row["time"]])
    # Ties are ranked at random, so a likely zero may have an extreme rank.
    outside = not row["q2.5"] <= row["observed"] <= row["q97.5"]
    surprising = outside and abs(row["pit"] - 0.5) > 0.5 - SURPRISING_RANK
    return verdicts == {"turn"} or bool(surprising and not verdicts)


def _calibration(posterior: Posterior, predictions: pd.DataFrame) -> Iterator[Finding]:
    # Intervals that are too wide mislead nobody, unless the user's priors made them so.
    may_be_wide = bool(posterior.problem.model.priors.keys() & posterior.request.model.defaulted)
    for stream, rows in predictions.dropna().groupby("stream", sort=False):
        pit, n = rows["pit"].to_numpy(), len(rows)
        # A long series would detect faults too small to matter, so each has a least size too.
        tests = [
            ("in their 95% interval", np.abs(pit - 0.5) < 0.475, 0.95, 0.07, may_be_wide),
            ("in their 50% interval", np.abs(pit - 0.5) < 0.25, 0.5, 0.15, may_be_wide),
            ("above their median", pit > 0.5, 0.5, 0.15, False),
        ]
        for what, hits, expected, least, may_exceed in tests:
            k = int(hits.sum())
            if may_exceed and k > expected * n:
                continue
            chance = 2 * min(binomial_cdf(k, n, expected), binomial_cdf(n - k, n, 1 - expected))
            if chance < FALSE_ALARM and abs(k / n - expected) > least:
                message = (
                    f"One-step predictions of {stream} are miscalibrated: {k / n:.0%} of {n} "
                    f"reports lie {what}, not {expected:.0%}."
                )
                remedy = (
                    "Look at plots.predictions. The overdispersion, the volatility or a "
                    "reporting pattern is wrong."
                )
                yield Finding(
                    "miscalibrated", message, remedy, {"share": k / n, "expected": expected}
                )
                break
