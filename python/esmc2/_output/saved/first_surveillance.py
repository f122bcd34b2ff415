"""Recovers the arguments of a `Surveillance` model in format 1, which kept only what they came to."""

from __future__ import annotations

import math
import re
from typing import Any

from esmc2._data.laws import OUTCOMES
from esmc2._model.base import definition_of
from esmc2._output.saved.data import Plain
from esmc2._output.saved.models import model_to_plain, quantity_from_plain
from esmc2._surveillance.model import Surveillance

# That release's shares reported for each outcome, and their log sd.
_REPORTED = {
    "influenza": ((0.05, 0.0025, 0.0003), 0.6),
    "COVID-19": ((0.3, 0.02, 0.005), 0.8),
    "mpox": ((0.5, 0.03, 0.001), 0.8),
    "RSV": ((0.03, 0.003, 0.0002), 0.8),
    "measles": ((0.4, 0.1, 0.002), 0.8),
    "Ebola": ((0.6, 0.4, 0.3), 0.5),
    "the disease": ((0.2, 0.02, 0.005), 1.3),
}


def todays_surveillance(old: Plain) -> Plain:
    """Today's model, with a record of what was assumed then. It keeps the old generation time and
    delay, as nothing says whether the user chose them."""
    text, observed = " ".join(old["assumptions"]), old["streams"][0]["name"]
    name = re.findall(r"The counts are \w+ of (.+?) among", text)[0]
    latent, infectious = map(float, re.findall(r"\((\S+) latent and (\S+) infectious\)", text)[0])
    delay = float(next(iter(re.findall(r"(\S+) days on average after", text)), 0))
    immunity = float(next(iter(re.findall(r"immunity lasts (\S+) days", text)), math.inf))
    usual = _default_priors(latent + infectious, *_REPORTED[name], OUTCOMES.index(observed))
    model = Surveillance(
        old["population"],
        disease=None if name == "the disease" else name,
        latent_days=latent,
        infectious_days=infectious,
        observed=observed,
        delay_days=delay,
        immunity_days=immunity,
        completeness=old["completeness"],
        weekdays=old["weekdays"],
        priors={
            p["name"]: quantity_from_plain(p["value"])
            for p in old["parameters"]
            if p["name"] in usual and not _same(p["value"], usual[p["name"]])
        },
    )
    plain = model_to_plain(definition_of(model))
    plain["outline"]["earlier"] = old["assumptions"]
    return plain


def _default_priors(
    generation: float, shares: tuple[float, ...], log_sd: float, outcome: int
) -> Plain:
    def log_normal(median: float, log_sd: float, high: float | None = None) -> Plain:
        law = {"law": "LogNormal", "median": median, "log_sd": log_sd}
        return {"law": "Restricted", "prior": law, "low": 0, "high": high} if high else law

    untested = outcome == 0 and shares[0] < 0.1
    return {
        "nu": log_normal(0.015, 0.8, 0.2),
        "trend_volatility": log_normal(0.003, 0.8, 0.04),
        "phi": log_normal(0.02, 1.4),
        "rho": log_normal(shares[outcome], max(log_sd, 1.2 * untested), 1),
        "level": log_normal(1.08, 0.06),
        "reversion": 0.18 / generation,
        "damping": 0.4 / generation,
        "importation": 0.02,
    }


def _same(value: Any, usual: Any) -> bool:
    """The generation time comes from text, with six digits."""
    if isinstance(value, dict) or isinstance(usual, dict):
        return bool(value == usual)
    return math.isclose(value, usual, rel_tol=1e-4)
