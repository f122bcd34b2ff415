"""Sequential Bayesian inference and forecasts for outbreaks, by Ensemble SMC²."""

import importlib as _importlib
import typing as _typing

from esmc2._base.errors import FitWarning, InferenceError
from esmc2._base.native import VERSION as _VERSION
from esmc2._base.native import build_info
from esmc2._base.paths import get_include

if _typing.TYPE_CHECKING:
    from esmc2 import baselines, examples, functions, hubverse, models, plots, priors, scores
    from esmc2._analysis.findings import Finding
    from esmc2._analysis.headline import Headline
    from esmc2._analysis.peaks import Peak
    from esmc2._analysis.simulation import Simulation
    from esmc2._api.backtest import Backtest, backtest
    from esmc2._api.fit import Fit
    from esmc2._api.fitting import compare, fit, load
    from esmc2._api.forecast import Forecast
    from esmc2._api.learning import learn
    from esmc2._api.learnt import Learnt
    from esmc2._api.likelihood import log_likelihood
    from esmc2._api.prior_predictive import PriorPredictive, prior_predictive
    from esmc2._api.simulate import simulate
    from esmc2._data.counts import Counts
    from esmc2._jobs.combined import Regions
    from esmc2._jobs.many import fit_many
    from esmc2._model.changes import TransmissionChange, Vaccination
    from esmc2._model.flows.builder import Model
    from esmc2._model.flows.expression import Expression
    from esmc2._model.seir import SEIR
    from esmc2._reading.read import read_counts
    from esmc2._surveillance.duration import Duration
    from esmc2._surveillance.model import Surveillance
    from esmc2._surveillance.signal import Signal

__version__ = _VERSION
__all__ = [
    "SEIR",
    "Backtest",
    "Counts",
    "Duration",
    "Expression",
    "Finding",
    "Fit",
    "FitWarning",
    "Forecast",
    "Headline",
    "InferenceError",
    "Learnt",
    "Model",
    "Peak",
    "PriorPredictive",
    "Regions",
    "Signal",
    "Simulation",
    "Surveillance",
    "TransmissionChange",
    "Vaccination",
    "backtest",
    "baselines",
    "build_info",
    "compare",
    "examples",
    "fit",
    "fit_many",
    "functions",
    "get_include",
    "hubverse",
    "learn",
    "load",
    "log_likelihood",
    "models",
    "plots",
    "prior_predictive",
    "priors",
    "read_counts",
    "scores",
    "simulate",
]

# pandas, SciPy and matplotlib take over a second to load, so each name is imported on first use.
# A public name without an entry here is a submodule.
_HOMES = {
    "Backtest": "_api.backtest",
    "Counts": "_data.counts",
    "Duration": "_surveillance.duration",
    "Expression": "_model.flows.expression",
    "Finding": "_analysis.findings",
    "Fit": "_api.fit",
    "Forecast": "_api.forecast",
    "Headline": "_analysis.headline",
    "Learnt": "_api.learnt",
    "Model": "_model.flows.builder",
    "Peak": "_analysis.peaks",
    "PriorPredictive": "_api.prior_predictive",
    "Regions": "_jobs.combined",
    "SEIR": "_model.seir",
    "Signal": "_surveillance.signal",
    "Simulation": "_analysis.simulation",
    "Surveillance": "_surveillance.model",
    "TransmissionChange": "_model.changes",
    "Vaccination": "_model.changes",
    "backtest": "_api.backtest",
    "compare": "_api.fitting",
    "fit": "_api.fitting",
    "fit_many": "_jobs.many",
    "learn": "_api.learning",
    "load": "_api.fitting",
    "log_likelihood": "_api.likelihood",
    "prior_predictive": "_api.prior_predictive",
    "read_counts": "_reading.read",
    "simulate": "_api.simulate",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'esmc2' has no attribute {name!r}")
        module = _importlib.import_module(f"esmc2.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]
