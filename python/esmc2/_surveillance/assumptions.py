"""A surveillance model's assumptions in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence

from esmc2._model.quantities import median_of
from esmc2._surveillance.defaults import usual_share
from esmc2._surveillance.equations import Setting
from esmc2._surveillance.presets import OUTCOMES, Disease
from esmc2._surveillance.timing import Timing, Wait
from esmc2.priors import Prior

COMPLETE = "The last counts are complete. If more are to come, R_eff is too low."


def assumptions(setting: Setting, completeness: Sequence[float], own_rho: bool) -> tuple[str, ...]:
    disease, timing, days = setting.disease, setting.timing, setting.immunity_days
    name = disease.name if disease else "the disease"
    immunity = "for life" if days == math.inf else f"{days:g} days on average"
    immune = (
        f"{setting.immune_share:.0%} start and stay" if setting.immune_share else "Nobody starts"
    )
    shares = ", ".join(f"{share:.0%}" for share in completeness)
    return (
        f"The counts are {setting.observed} of {name} among {setting.population:,.0f} people. {_delay(timing)}",
        _generation(timing, disease),
        f"A constant, uncertain share of infections is counted. {immune} immune, and new immunity lasts "
        f"{immunity}. A gradual change in testing or reporting will look like a change in transmission."
        + ("" if own_rho else _raised_share(setting)),
        f"The last periods are {shares} complete." if shares else COMPLETE,
        "The forecast lets recent trends fade. It knows nothing of seasons or new measures.",
    )


def _raised_share(setting: Setting) -> str:
    usual = usual_share(setting.disease, OUTCOMES.index(setting.observed))
    if (used := median_of(setting.quantities["rho"])) < 1.25 * usual:
        return ""
    return (
        f" In so small a population that share is taken to be about {used:.2g}, not the usual {usual:.2g}, "
        "so that a few counts do not imply that most people are immune. There may be more infections than shown."
    )


def _generation(timing: Timing, disease: Disease | None) -> str:
    wait = timing.generation
    split = (
        f", {sum(wait.series[:-1]):g} latent and {wait.series[-1]:g} infectious,"
        if wait.series
        else ""
    )
    from_preset = disease and disease.caveat and wait == Wait.of(disease.generation_time, 1)
    caveat = f" {disease.caveat}" if disease and from_preset else ""
    return (
        f"The generation time{split} has {_described(wait, timing.step)}. A longer one would put "
        f"R_eff further from 1.{caveat}"
    )


def _delay(timing: Timing) -> str:
    start = "becoming infectious" if timing.from_onset else "infection"
    text = (
        f"The delay from {start} to being counted has {_described(timing.delay, timing.step)}."
        if timing.delay.typical
        else f"People are counted on the day of {start}."
    )
    return (
        f"{text} That is a default; give your own as the delay." if timing.assumed_delay else text
    )


def _described(wait: Wait, step: float) -> str:
    """As the stages have it."""
    doubt = ""
    if isinstance(wait.mean, Prior):
        doubt = " (95% prior interval {:.3g} to {:.3g})".format(*wait.mean.ppf([0.025, 0.975]))
    sd = f"{wait.sd_used(step):.3g}"
    asked = (
        ""
        if wait.series or sd == f"{wait.sd:.3g}"
        else f", the nearest that the model has to {wait.sd:.3g}"
    )
    return f"a mean of {wait.typical:.4g} days{doubt} and an sd of {sd}{asked}"
