"""Where the notes of the layers below become warnings."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from esmc2._analysis.results import Results
from esmc2._base.errors import warn
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import Plan


def run_and_warn(plan: Plan) -> Posterior:
    warn(*plan.notes)
    posterior = plan.run()
    warn(*posterior.notes)
    return posterior


@contextlib.contextmanager
def warning_of_tables(*fits: Results) -> Iterator[None]:
    """Raises the notes of the tables that are first computed within."""
    known = {fit: len(fit.notes) for fit in fits}
    yield
    for fit, count in known.items():
        warn(*fit.notes[count:])
