"""The inner filters, by name, and the memory that they need."""

from __future__ import annotations

from dataclasses import dataclass, replace

from esmc2._base.checks import POSITIVE, choice, fits_in_memory, integer, number
from esmc2._base.native import core

MOST_MEMBERS = 2**24


@dataclass(frozen=True)
class _Kind:
    particles: bool = False
    unbiased_density: bool = False
    square_root: bool = False
    for_counts: bool = False
    on_log_scale: bool = False
    replayed_as: str | None = None
    """The same update with a density that is never zero, so that a replay skips no update."""


_KINDS = {
    "enkf": _Kind(unbiased_density=True, replayed_as="enkf_plugin"),
    "enkf_plugin": _Kind(),
    "sqrt_enkf": _Kind(unbiased_density=True, square_root=True, replayed_as="sqrt_enkf_plugin"),
    "sqrt_enkf_plugin": _Kind(square_root=True),
    "count_enkf": _Kind(for_counts=True),
    "log_enkf": _Kind(for_counts=True, on_log_scale=True),
    "bootstrap": _Kind(particles=True),
}


@dataclass(frozen=True)
class FilterChoice:
    name: str
    n_x: int
    variance_floor: float = 0.1
    precision: str = "auto"

    @classmethod
    def checked(
        cls, name: object, n_x: object, variance_floor: object, precision: object, n_streams: int
    ) -> FilterChoice:
        chosen = cls(
            choice("filter", name, _KINDS),
            integer("n_x", n_x, 2),
            number("variance_floor", variance_floor, POSITIVE),
            choice("precision", precision, core.PRECISIONS),
        )
        if _KINDS[chosen.name].unbiased_density and chosen.n_x <= n_streams + 3:
            raise ValueError(
                f"n_x must be above {n_streams + 3} (3 + the number of streams) for the unbiased "
                f"density; got {n_x}. Raise it, or use filter='{name}_plugin'."
            )
        return chosen

    @classmethod
    def for_paths(cls, n_x: int) -> FilterChoice:
        """For members that run on without reports. They drift far apart, and cost little."""
        return cls("bootstrap", n_x, precision="double")

    def is_gaussian_for(self, law: str) -> bool:
        """Whether it takes counts of this law to be Gaussian when they are not."""
        kind = _KINDS[self.name]
        exact = kind.particles or (kind.for_counts and law == "count")
        return law in ("count", "binomial") and not exact

    def for_replay(self) -> FilterChoice:
        return replace(self, name=_KINDS[self.name].replayed_as or self.name)

    def compiled(self) -> core.InnerFilter:
        kind = _KINDS[self.name]
        return core.InnerFilter(
            kind.particles,
            kind.unbiased_density,
            kind.square_root,
            self.variance_floor,
            kind.for_counts,
            kind.on_log_scale,
            core.PRECISIONS[self.precision],
        )

    def check_memory(self, model: core.CompiledModel, n_ensembles: int, request: str) -> None:
        fits_in_memory(request, 8 * n_ensembles * (model.n_states * padded(self.n_x) + 32))
        integer("n_x", self.n_x, 2, MOST_MEMBERS)


def padded(members: int) -> int:
    return -(-members // core.ROW_MULTIPLE) * core.ROW_MULTIPLE
