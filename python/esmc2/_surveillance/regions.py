"""The models of pooled regions, and of their whole."""

from __future__ import annotations

from dataclasses import replace

from esmc2._model.base import Definition
from esmc2._surveillance import defaults
from esmc2._surveillance.equations import r_for_beta
from esmc2._surveillance.monitor import Monitor
from esmc2._surveillance.pooling import CommonTrend, pooling_priors
from esmc2._surveillance.setting import Setting
from esmc2._surveillance.signal import without_columns

_BORROWS = "It borrows the trend of all regions together, as far as its own past has followed that."
_IS_TOTAL = (
    "It is the total of the other regions. Unless a warning says otherwise, its paths of counts are "
    "the sums of theirs, scaled by up to 3% to match its own recent counts."
)


def _parts(model: Definition) -> tuple[Monitor, Setting]:
    if not isinstance(model, Monitor):
        raise ValueError("Pooling is for Surveillance models. Fit others without it.")
    if not model.setting:
        raise ValueError("Pooling writes each region's model anew, so it needs --model FILE.")
    return model, model.setting


def size_of(model: Definition) -> float:
    """Without populations, regions count alike."""
    return _parts(model)[1].population or 1


def beta_at(model: Definition, level: float) -> float:
    return level / r_for_beta(_parts(model)[1])


def borrowing(model: Definition, trend: CommonTrend, share: float) -> Monitor:
    """The whole's trend is news to a region only as far as the others' `1 - share` made it."""
    monitor, setting = _parts(model)
    trend = replace(trend, values=tuple((1 - share) * value for value in trend.values))
    quantities = {**setting.quantities, **pooling_priors(share)}
    outline = replace(monitor.outline, assumptions=(*monitor.outline.assumptions, _BORROWS))
    return Monitor.written(replace(setting, quantities=quantities, common=trend), outline)


def as_total(model: Definition) -> Monitor:
    monitor, setting = _parts(model)
    outline = replace(monitor.outline, assumptions=(*monitor.outline.assumptions, _IS_TOTAL))
    return Monitor(monitor.equations, outline, setting)


def of_whole(model: Definition, size: float) -> Monitor:
    """One region's model, for the reports of all together. Those have no column beside them."""
    monitor, setting = _parts(model)
    signals = {name: without_columns(own) for name, own in setting.signals.items()}
    people, days = size if setting.population else None, setting.timing.generation.typical
    stated = {
        name: value
        for name, value in setting.quantities.items()
        if name in monitor.outline.own_priors
    }
    quantities = defaults.quantities(
        setting.disease, signals, days, people, stated, setting.calendar
    )
    setting = replace(setting, population=people, signals=signals, quantities=quantities)
    return Monitor.written(setting, monitor.outline)
