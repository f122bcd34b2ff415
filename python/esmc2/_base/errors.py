"""The package's warning and error types."""

import inspect
import warnings


class FitWarning(UserWarning):
    """A data rule was applied, or the sampler struggled. `Fit.warnings` keeps the text."""


class InferenceError(ValueError):
    """The model cannot explain the data, so there is no posterior to return."""


def warn(*notes: str) -> None:
    """Raise each as a FitWarning, at the first caller outside the package.

    Only the public faces call this. The layers below them return their notes, because Python's
    warning filters are shared by all threads.
    """
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "esmc2":
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, FitWarning, stacklevel=level)
