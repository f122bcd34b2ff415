"""What the installed esmc2 offers, as plain data. `python interface.py` prints it as JSON."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from importlib.metadata import entry_points

import esmc2

# Users receive these and never build them, so their constructors are no part of the interface.
RECEIVED = {"Expression", "Fit", "Forecast"}
COMMANDS = ["demo", "read", "fit", "update", "backtest"]


def parameters(function):
    """Each parameter's name and kind, and its default if it has one."""
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", "cls")
    ]


def members(name, kind):
    found = {}
    if inspect.isfunction(kind.__init__) and name not in RECEIVED:
        found[name] = parameters(kind.__init__)
    if dataclasses.is_dataclass(kind):
        found |= {f"{name}.{field.name}": None for field in dataclasses.fields(kind)}
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_"):
            found[f"{name}.{member}"] = parameters(value) if inspect.isfunction(value) else None
    return found


def names(module=esmc2, prefix=""):
    """Every public name, with its parameters if it can be called."""
    found = {}
    for short in module.__all__:
        name, value = prefix + short, getattr(module, short)
        found[name] = parameters(value) if inspect.isfunction(value) else None
        if inspect.ismodule(value):
            found |= names(value, f"{name}.")
        elif inspect.isclass(value):
            found |= members(name, value)
    return found


def flags(*command):
    (script,) = entry_points(group="console_scripts", name="esmc2")
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        script.load()([*command, "--help"])
    usages = re.findall(r"^  (-.*?)(?:  |$)", text.getvalue(), re.MULTILINE)
    found = {}
    for usage in usages:
        choices = re.search(r"\{(.*?)\}", usage)
        for flag in re.findall(r"--[\w-]+", usage):
            found[flag] = sorted(set(choices[1].split(","))) if choices else []
    return found


def all_flags():
    return {"": flags()} | {command: flags(command) for command in COMMANDS}


if __name__ == "__main__":
    sections = {"names": names(), "flags": all_flags()}
    lines = {
        section: ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        for section, entries in sections.items()
    }
    print("{" + ",\n".join(f'"{section}": {{\n{text}\n}}' for section, text in lines.items()) + "}")
