"""A configuration file's sections, checked."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from esmc2._base.checks import suggestion
from esmc2._cli.flags import SECTIONS
from esmc2._cli.models import checked_prior
from esmc2._cli.scenarios import scenarios_in
from esmc2._cli.toml import read_toml
from esmc2._inference.settings import LiuWestSettings, PmmhSettings, Smc2Settings

_SAMPLER_OPTIONS = {
    f.name for kind in (Smc2Settings, PmmhSettings, LiuWestSettings) for f in fields(kind)
}
_KEYS = {name: set(flags) for name, flags in SECTIONS.items()}
_KEYS["fit"] |= {"method", "filter", "variance_floor", "precision", *_SAMPLER_OPTIONS}


def read_config(path: Path) -> dict[str, dict[str, Any]]:
    config = read_toml(path)
    for section, values in config.items():
        _check_key(path, section, [*_KEYS, "priors", "scenarios"], "at the top")
        if not isinstance(values, dict):
            raise ValueError(f"{path}: {section} must be a section, as in [{section}].")
        for key in values if section in _KEYS else ():
            _check_key(path, key, _KEYS[section], f"in [{section}]")
    if "scenarios" in config:
        scenarios_in(config["scenarios"])
        config.setdefault("output", {})["scenarios"] = config.pop("scenarios")
    if "priors" in config:
        for name, value in config["priors"].items():
            checked_prior(f"{path}: the prior of {name}", value)
        config.setdefault("model", {})["priors"] = config.pop("priors")
    return config


def _check_key(path: Path, key: str, known: Collection[str], place: str) -> None:
    if key not in known:
        home = next(
            (f" It belongs in [{section}]." for section, keys in _KEYS.items() if key in keys), ""
        )
        hint = home or suggestion(key, known) or suggestion(key, set().union(*_KEYS.values()))
        raise ValueError(f"{path} has the unknown key {key!r} {place}.{hint}")
