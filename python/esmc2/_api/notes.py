"""Where the notes of the layers below become warnings."""

from __future__ import annotations

from esmc2._analysis.results import Results
from esmc2._base.errors import warn
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import Plan


def run_and_warn(plan: Plan) -> Posterior:
    warn(*plan.notes)
    posterior = plan.run()
    warn(*posterior.notes)
    return posterior


class TableWarnings:
    """Raises the notes of the tables that are first computed within it.

    With `contextlib`, they would seem to come from that module and not from the user's line.
    """

    def __init__(self, *fits: Results) -> None:
        self._known = {fit: len(fit.notes) for fit in fits}

    def __enter__(self) -> None:
        return None

    def __exit__(self, *_: object) -> None:
        for fit, count in self._known.items():
            warn(*fit.notes[count:])
