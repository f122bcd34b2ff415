"""Names for the random streams: (seed, purpose, time, ...).

No generator is carried from one step to the next, so a result does not depend on the number of
threads, or on where a fit was paused. The numbers must never change.
"""

from enum import IntEnum

import numpy as np

Key = tuple[int, ...]


class Purpose(IntEnum):
    PRIOR = 1
    START = 2
    ADVANCE = 3
    RESAMPLE = 4
    PROPOSE = 5
    RERUN = 6
    STATES = 7
    SIMULATE = 8
    REPORTS = 9
    DRAWS = 10
    RELAUNCH = 11
    NOISE = 12
    FORECAST = 13
    PREDICT = 14
    EXACT = 15
    WINDOW = 16
    LATENESS = 17
    NOWCAST = 18
    SPREAD = 19
    COUPLING = 20
    PRIOR_CHECK = 21


def generator(key: Key) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(key[0], spawn_key=key[1:])))
