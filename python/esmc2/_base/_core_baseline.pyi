"""The extension's interface, which is the same for every instruction set."""

from collections.abc import Sequence
from typing import ClassVar, TypeAlias

from numpy.typing import ArrayLike

from esmc2._base.types import Bools, Floats, Ints

_Key: TypeAlias = Sequence[int]

ROW_MULTIPLE: int
COMPILER: str
EIGEN: str
OPENMP: bool
OPERATIONS: dict[str, int]
EXTENTS: dict[str, int]
LAWS: dict[str, int]
MOST_TERMS: int
MEMORY_COLUMNS: int
VERDICT_COLUMN: int
VERDICTS: dict[str, int]
SEIR_LOG_BETA: int
PRECISIONS: dict[str, int]
SHORTEST_SINGLE_STEP: float

def usable_threads(requested: int, /) -> int: ...
def draw_noise(members: int, days: int, /) -> None: ...
def summarise(samples: Floats, levels: ArrayLike, threads: int, /) -> tuple[Floats, Ints]: ...
def stratified_resample(weights: Floats, key: _Key, draws: int, /) -> Ints: ...
def multiply(left: Floats, right: Floats, /) -> Floats: ...
def fit_hazards(
    changed: Floats,
    exposed: Floats,
    starts: Ints,
    offsets: Floats,
    columns: Ints,
    values: Floats,
    priors: Sequence[HazardPrior],
    /,
) -> tuple[Floats, Floats, list[float], float, float]: ...

class HazardPrior:
    def __init__(
        self, shape: ArrayLike, sd: float, weight: float, largest_sd: float, /
    ) -> None: ...

class SlotLayout:
    state: int
    held: int
    floor: int
    output: int
    parameter: int
    step: int
    time: int
    covariate: int
    scratch: int
    def __init__(self, states: int, outputs: int, parameters: int, covariates: int, /) -> None: ...

class Series:
    def __init__(self, edges: ArrayLike, restarts: Bools, /, *readings: Floats) -> None: ...

class InitialLaw:
    reach: ClassVar[float]
    def __init__(self, quantiles: Sequence[float], /) -> None: ...
    @staticmethod
    def uniform(low: float, high: float, /) -> InitialLaw: ...
    @staticmethod
    def normal(mean: float, sd: float, low: float, high: float, /) -> InitialLaw: ...

class InnerFilter:
    def __init__(
        self,
        particles: bool,
        unbiased: bool,
        square_root: bool,
        variance_floor: float,
        for_counts: bool,
        on_log_scale: bool,
        precision: int,
        /,
    ) -> None: ...

class Filters:
    def start(self, theta: Floats, key: _Key, /) -> None: ...
    def advance(self, series: Series, step: int, key: _Key, /) -> Floats: ...
    def propose(
        self, theta: Floats, wanted: Bools, series: Series, stop: int, key: _Key, /
    ) -> Floats: ...
    def propose_from(
        self,
        theta: Floats,
        wanted: Bools,
        series: Series,
        first: int,
        scored: int,
        stop: int,
        stored: Floats,
        sources: Ints,
        key: _Key,
        /,
    ) -> Floats: ...
    def set_lag(self, lag: int, filters: int, /) -> None: ...
    def accept(self, accepted: Bools, /) -> None: ...
    def resample(self, ancestors: Ints, /) -> None: ...
    def outputs(self, time: float, age: int, /) -> Floats: ...
    def draw_reports(self, series: Series, step: int, key: _Key, age: int, /) -> Floats: ...
    def draw_paired_reports(self, series: Series, step: int, key: _Key, /) -> Floats: ...
    def trace(
        self,
        series: Series,
        first: int,
        stop: int,
        key: _Key,
        samples: dict[str, Floats],
        column: int,
        /,
    ) -> Floats: ...
    def read_ensembles(self) -> Floats: ...
    def write_ensembles(self, values: Floats, /) -> None: ...

class Swarm:
    def advance(self, series: Series, step: int, key: _Key, /) -> float: ...
    def effective_size(self) -> float: ...
    def dropped(self) -> int: ...
    def theta(self) -> Floats: ...

class CompiledModel:
    @property
    def n_states(self) -> int: ...
    def batch(self, inner: InnerFilter, members: int, threads: int, /) -> Filters: ...
    def liu_west(
        self,
        priors: Sequence[InitialLaw],
        particles: int,
        discount: float,
        key: _Key,
        /,
    ) -> Swarm: ...
    def log_likelihood(
        self,
        inner: InnerFilter,
        members: int,
        theta: Floats,
        series: Series,
        stop: int,
        key: _Key,
        threads: int,
        /,
    ) -> Floats: ...

def make_flow_model(
    program: object, laws: Sequence[InitialLaw], covariates: Sequence[Sequence[float]], /
) -> CompiledModel: ...
def make_seir(
    population: float, beta0: InitialLaw, e0: InitialLaw, i0: InitialLaw, dt: float, /
) -> CompiledModel: ...
