"""Makes a worker die as if the system had killed it."""

import os
import signal
from pathlib import Path

from esmc2._jobs import task


def arm(deaths):
    """`deaths` is by region. A file of the region's name counts them."""
    fitted = task._fitted

    def dying(each):
        tally = Path(each.region)
        so_far = tally.read_text() if tally.exists() else ""
        if len(so_far) < deaths.get(each.region, 0):
            tally.write_text(so_far + "x")
            os.kill(os.getpid(), signal.SIGKILL)
        return fitted(each)

    task._fitted = dying
