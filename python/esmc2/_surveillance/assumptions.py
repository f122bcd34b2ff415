"""A surveillance model's assumptions in plain words."""

from __future__ import annotations

import math

from esmc2._model.lessons import Lessons
from esmc2._model.quantities import median_of
from esmc2._surveillance.defaults import usual_share
from esmc2._surveillance.presets import Disease
from esmc2._surveillance.setting import Setting
from esmc2._surveillance.signal import checked_completeness, outcome_of
from esmc2._surveillance.timing import Timing, Wait
from esmc2.priors import Prior

COMPLETE = "The last counts are complete. If more are to come, R_eff is too low."
NO_DEPLETION = (
    "The reports do not say what share of people is infected, so the model has no depletion of "
    "susceptibles: it does not foresee a peak, and its numbers of infections are only an index."
)
NO_SEASONS = "The forecast lets recent trends fade. It knows nothing of seasons or new measures."
_WITH_SEASONS = (
    "The forecast lets recent trends fade into a yearly curve, with the usual effects of the year's "
    "end. It knows nothing of new measures."
)
_NOUNS = {
    "share": "a share of {of}",
    "rate": "a rate of {of}",
    "wastewater": "a level in wastewater",
}


def assumptions(setting: Setting, own_rho: bool) -> tuple[str, ...]:
    """Those of each signal come first, and then the generation time."""
    return (
        *(_signal(setting, name) for name in setting.signals),
        _generation(setting.timing, setting.disease),
        _ascertainment(setting) + ("" if own_rho else _raised_share(setting)),
        *_completeness(setting),
        _WITH_SEASONS if setting.calendar else NO_SEASONS,
    )


def with_lessons(said: tuple[str, ...], lessons: Lessons, calendar: bool) -> tuple[str, ...]:
    """The assumptions of a model that has taken what was learnt as its priors."""
    source = f"Its priors were learnt from {lessons.source}."
    return (*(_WITH_SEASONS if calendar and text == NO_SEASONS else text for text in said), source)


def _signal(setting: Setting, name: str) -> str:
    signal, disease = setting.signals[name], setting.disease
    noun = _NOUNS.get(signal.kind, signal.kind).format(of=outcome_of(signal))
    subject = "The reports are" if signal.kind in _NOUNS else "The counts are"
    among = f" among {setting.population:,.0f} people" if setting.population else ""
    return (
        f"{f'{name!r} holds' if setting.named else subject} {noun} of "
        f"{disease.name if disease else 'the disease'}{among}. {_delay(setting.timings[name], signal.kind)}"
    )


def _ascertainment(setting: Setting) -> str:
    days, share = setting.immunity_days, setting.immune_share
    immunity = (
        f"{f'{share:.0%} start and stay' if share else 'Nobody starts'} immune, and new immunity lasts "
        f"{'for life' if days == math.inf else f'{days:g} days on average'}."
        if setting.anchor
        else NO_DEPLETION
    )
    if len(setting.signals) > 1:
        return (
            "The signals share one epidemic, and the part of it that each shows may drift. Where they "
            f"disagree, admissions and deaths are trusted most. {immunity} A change in testing or "
            "reporting that moves all of them will look like a change in transmission."
        )
    return (
        f"A {'drifting' if 'drift' in setting.quantities else 'constant'}, uncertain share of infections "
        f"is counted. {immunity} A gradual change in testing or reporting will look like a change in "
        "transmission."
    )


def _completeness(setting: Setting) -> list[str]:
    stated = [
        f"The last periods{f' of {name}' * (len(setting.signals) > 1)} are "
        f"{', '.join(f'{share:.0%}' for share in shares)} complete."
        for name, signal in setting.signals.items()
        if (shares := checked_completeness(signal.completeness))
    ]
    return stated or [COMPLETE]


def _shares(setting: Setting) -> tuple[float, float]:
    """Of infections that are counted: as the model has it, and as is usual."""
    usual = usual_share(setting.disease, outcome_of(setting.signals[str(setting.anchor)]))
    return median_of(setting.quantities["rho"]), usual


def is_share_raised(setting: Setting) -> bool:
    return setting.anchor is not None and _shares(setting)[0] >= 1.25 * _shares(setting)[1]


def _raised_share(setting: Setting) -> str:
    if not is_share_raised(setting):
        return ""
    used, usual = _shares(setting)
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


def _delay(timing: Timing, kind: str) -> str:
    counted = "shed" if kind == "wastewater" else "counted"
    start = "becoming infectious" if timing.from_onset else "infection"
    text = (
        f"The delay from {start} to being {counted} has {_described(timing.delay, timing.step)}."
        if timing.delay.typical
        else f"{'All is' if kind == 'wastewater' else 'People are'} {counted} on the day of {start}."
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
