"""Each sampler's options."""

from __future__ import annotations

from dataclasses import dataclass

from esmc2._base.checks import FRACTION, POSITIVE, Range, choice, flag, integer, number
from esmc2._inference.proposals import PROPOSALS


def _store(settings: object, checked: dict[str, object]) -> None:
    for name, value in checked.items():
        object.__setattr__(settings, name, value)


@dataclass(frozen=True)
class Smc2Settings:
    n_theta: int = 1000
    ess_threshold: float = 0.5
    moves: int | str = 5
    proposal: str = "independent"
    proposal_scale: float = 1.0
    transform: bool = True
    temper_threshold: float = 0.2
    on_impossible: str = "skip"
    max_n_x: int | None = None
    window: int | None = None
    """In days."""
    shrink_correlations: bool = False
    moved_share: float = 0.85
    """moves="auto" goes on until a particle's chance of having moved is above this."""

    def __post_init__(self) -> None:
        _store(
            self,
            {
                "n_theta": integer("n_theta", self.n_theta, 2),
                "ess_threshold": number("ess_threshold", self.ess_threshold, FRACTION),
                "moves": "auto"
                if self.moves == "auto"
                else integer("moves", self.moves, 0, 10_000),
                "moved_share": number("moved_share", self.moved_share, FRACTION),
                "window": None if self.window is None else integer("window", self.window, 2),
                "max_n_x": None if self.max_n_x is None else integer("max_n_x", self.max_n_x, 2),
                "proposal": choice("proposal", self.proposal, PROPOSALS),
                "proposal_scale": number("proposal_scale", self.proposal_scale, POSITIVE),
                "shrink_correlations": flag("shrink_correlations", self.shrink_correlations),
                "transform": flag("transform", self.transform),
                "temper_threshold": number(
                    "temper_threshold", self.temper_threshold, Range(0, 0.9)
                ),
                "on_impossible": choice("on_impossible", self.on_impossible, ("skip", "raise")),
            },
        )


@dataclass(frozen=True)
class PmmhSettings:
    n_theta: int = 10_000
    """The draws that are kept, from all chains together."""
    chains: int = 4
    warmup: int = 1000

    def __post_init__(self) -> None:
        chains = integer("chains", self.chains, 1, 10_000)
        n_theta, warmup = (
            integer("n_theta", self.n_theta, 8 * chains),
            integer("warmup", self.warmup, 0),
        )
        _store(self, {"chains": chains, "n_theta": n_theta, "warmup": warmup})


@dataclass(frozen=True)
class LiuWestSettings:
    n_theta: int = 20_000
    discount: float = 0.99
    on_impossible: str = "skip"

    def __post_init__(self) -> None:
        _store(
            self,
            {
                "n_theta": integer("n_theta", self.n_theta, 2, 2**24),
                "discount": number("discount", self.discount, Range(1 / 3, 1, excludes_low=True)),
                "on_impossible": choice("on_impossible", self.on_impossible, ("skip", "raise")),
            },
        )


SETTINGS: dict[str, type] = {
    "esmc2": Smc2Settings,
    "smc2": Smc2Settings,
    "exact": Smc2Settings,
    "pmmh": PmmhSettings,
    "liu_west": LiuWestSettings,
}
