"""The [scenarios] of a configuration file."""

from __future__ import annotations

from dataclasses import MISSING, fields
from typing import Any

from esmc2._base.checks import suggestion
from esmc2._model.changes import Change, TransmissionChange, Vaccination

_KINDS: dict[str, Any] = {"transmission": TransmissionChange, "vaccination": Vaccination}
_EXAMPLE = 'as in [scenarios."Schools close"] and then transmission = { factor = 0.7, days = 21 }'


def scenarios_in(section: dict[str, Any]) -> dict[str, list[Change]]:
    found = {}
    for name, kinds in section.items():
        try:
            if (
                not isinstance(kinds, dict)
                or not kinds
                or (name in _KINDS and not kinds.keys() <= _KINDS.keys())
            ):
                raise ValueError(f"Each needs a name and some changes, {_EXAMPLE}.")
            found[name] = [
                _change(kind, options)
                for kind, given in kinds.items()
                for options in (given if isinstance(given, list) and given else [given])
            ]
        except (ValueError, TypeError) as error:
            raise ValueError(f"In the scenario {name!r}: {error}") from None
    return found


def _change(kind: str, options: Any) -> Change:
    if kind not in _KINDS or not isinstance(options, dict):
        hint = suggestion(kind, _KINDS.keys() - {kind})
        raise ValueError(f"{kind!r} must be a table named {' or '.join(_KINDS)}, {_EXAMPLE}.{hint}")
    known = {own.name: own.default is MISSING for own in fields(_KINDS[kind])}
    for key in options.keys() - known.keys():
        raise ValueError(
            f"{kind} has no {key!r}.{suggestion(key, known)} It takes {', '.join(known)}."
        )
    if lacking := [key for key, needed in known.items() if needed and key not in options]:
        raise ValueError(f"{kind} needs {' and '.join(lacking)}.")
    change: Change = _KINDS[kind](**options)
    return change
