"""Rank-normalised split R-hat and bulk effective size (Vehtari et al., 2021)."""

import numpy as np
import pandas as pd

from esmc2._base.special import normal_quantile
from esmc2._base.types import Floats


def _split_scores(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    split = np.concatenate([chains[:, :half], chains[:, -half:]])
    ranks = pd.Series(split.ravel()).rank().to_numpy().reshape(split.shape)
    return np.asarray(normal_quantile((ranks - 0.375) / (split.size + 0.25)))


def _within_and_pooled(scores: Floats) -> tuple[float, float]:
    within = scores.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / scores.shape[1]) + scores.mean(axis=1).var(ddof=1)


def r_hat(chains: Floats) -> float:
    """From chains × draws: the worse of the values for location and for spread."""
    variances = [
        _within_and_pooled(_split_scores(c)) for c in (chains, np.abs(chains - np.median(chains)))
    ]
    return max(
        float(np.sqrt(pooled / within)) if within > 1e-20 else np.inf
        for within, pooled in variances
    )


def effective_draws(chains: Floats) -> float:
    scores = _split_scores(chains)
    (within, pooled), n = _within_and_pooled(scores), scores.shape[1]
    if within <= 1e-20:
        return 1.0
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * n)) ** 2
    correlation = 1 - (within - np.fft.irfft(spectrum.mean(axis=0))[:n] / n) / pooled
    correlation[0] = 1
    # Geyer's rule: sums of adjacent pairs are positive and fall, so the rest is noise.
    pairs = np.minimum.accumulate(correlation[: n - n % 2].reshape(-1, 2).sum(axis=1))
    return float(scores.size / max(2 * pairs[pairs > 0].sum() - 1, 1 / np.log10(scores.size)))
