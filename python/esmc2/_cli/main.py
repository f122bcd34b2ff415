"""The `esmc2` command."""

from __future__ import annotations

import argparse
import contextlib
import gc
import importlib
import io
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

from esmc2._base.checks import suggestion
from esmc2._base.native import VERSION
from esmc2._base.paths import cmake_folder, get_include, library_folder
from esmc2._cli.flags import (
    FOR_HUBS,
    FOR_INDEX,
    FOR_REPORTS,
    OF_LEARNING,
    OF_SIGNALS,
    SECTIONS,
    add_flags,
)
from esmc2._cli.streams import outliving_readers

_ABOUT = "Sequential Bayesian inference and forecasts for outbreaks, by Ensemble SMC²."
_USAGE = {"demo": "", "update": " FOLDER (FILE | --undo)"}
_FILE = (
    "a CSV, TSV, text, JSON, ZIP, xlsx or Parquet file, a folder of dated ones, or - for standard "
    "input; several files hold several signals"
)


class _Print(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(self.const)
        parser.exit()


def _parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(prog="esmc2", description=_ABOUT, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"esmc2 {VERSION}")
    for flag, folder, what in (
        ("--cmakedir", cmake_folder(), "find_package(esmc2)"),
        ("--includedir", get_include(), "the C and C++ headers"),
        ("--libdir", library_folder(), "the C library"),
    ):
        parser.add_argument(
            flag, action=_Print, nargs=0, const=folder, help=f"print the folder for {what}"
        )
    subparsers = parser.add_subparsers(required=True, metavar="command", dest="command")
    purposes = {
        "demo": "simulate an outbreak, and fit it",
        "read": "print a file's series as clean CSV",
        "fit": "estimate R_eff, forecast, and write a report",
        "update": "bring an earlier fit's folder up to date with a newer file",
        "backtest": "score the model's forecasts on the file's own past",
        "learn": "infer what past seasons and regions share, for later fits",
    }
    commands = {
        name: subparsers.add_parser(
            name,
            help=purpose,
            description=purpose,
            allow_abbrev=False,
            usage=f"esmc2 {name}{_USAGE.get(name, ' FILE')} [options]",
        )
        for name, purpose in purposes.items()
    }
    commands["demo"].add_argument(
        "--out", default="esmc2-demo", metavar="FOLDER", help="the folder for the results"
    )
    commands["demo"].add_argument("--seed", type=int, default=1)
    commands["update"].add_argument("folder", metavar="FOLDER", help="what esmc2 fit wrote")
    for name, sections, without in (
        ("read", ["data"], ()),
        ("fit", list(SECTIONS), ()),
        (
            "backtest",
            ["data", "model", "fit", "output"],
            ("exact", *FOR_HUBS, *FOR_REPORTS),
        ),
        (
            "learn",
            ["data", "model", "fit", "regions"],
            (
                "window",
                "precision",
                "nowcast",
                "learnt",
                "pool",
                "total",
                "scheduler",
                "calendar",
                *FOR_INDEX,
            ),
        ),
        (
            "update",
            ["data", "fit", "output"],
            ("seed", "n_theta", "n_x", "window", "precision", "out", "from"),
        ),
    ):
        file = commands[name].add_argument("file", nargs="+", metavar="FILE", help=_FILE)
        # For --undo. With nargs="*", Python before 3.12 would miss a FILE that follows a flag.
        file.required = name != "update"
        add_flags(commands[name], sections, without)
    for name in ("observed", *OF_SIGNALS):
        commands["read"].add_argument(f"--{name}", **SECTIONS["model"][name])
    for name in ("exclude", "model"):
        commands["update"].add_argument(f"--{name}", **SECTIONS["model"][name])
    for name in ("populations", "total", *FOR_INDEX):
        commands["update"].add_argument(f"--{name.replace('_', '-')}", **SECTIONS["regions"][name])
    commands["update"].add_argument(
        "--force",
        action="store_true",
        help="take a file that seems to be the wrong one, or an older one",
    )
    commands["update"].add_argument(
        "--no-hub", action="store_true", help="do not write the remembered hub's file this time"
    )
    commands["update"].add_argument(
        "--undo", action="store_true", help="restore the folder's previous results; takes no FILE"
    )
    commands["backtest"].add_argument(
        "--dates", metavar="DATE,DATE", help="the last day of data of each forecast"
    )
    for name, details in OF_LEARNING.items():
        commands["learn"].add_argument(f"--{name.replace('_', '-')}", **details)
    return parser, commands


def _parse(argv: list[str]) -> argparse.Namespace:
    parser, commands = _parsers()
    if argv and not argv[0].startswith("-") and argv[0] not in commands:
        parser.error(
            f"there is no command {argv[0]!r}.{suggestion(argv[0], commands)} See esmc2 --help."
        )
    chosen = commands.get(argv[0], parser) if argv else parser
    known = list(chosen._option_string_actions)
    for word in argv[: argv.index("--") if "--" in argv else None]:
        if word.startswith("--") and (flag := word.partition("=")[0]) not in known:
            longer = [name for name in known if name.startswith(flag)]
            chosen.error(
                f"there is no flag {flag}.{suggestion(longer[0] if longer else flag, known)}"
            )
    arguments = parser.parse_args(argv)
    if arguments.command == "update":
        _check_update(arguments, chosen)
    return arguments


def _check_update(arguments: argparse.Namespace, parser: argparse.ArgumentParser) -> None:
    given = {name for name, value in vars(arguments).items() if value != parser.get_default(name)}
    if arguments.undo and given != {"command", "folder", "undo"}:
        parser.error("--undo takes only the folder, as in: esmc2 update --undo FOLDER")
    if not arguments.undo and arguments.file is None:
        parser.error("the following arguments are required: FILE")


class _Terminated(BaseException):
    """SIGTERM's counterpart of KeyboardInterrupt."""


@contextlib.contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """So that a scheduler's stop, like Ctrl-C, ends the workers and leaves the folder tidy."""

    def stop(*_: object) -> None:
        raise _Terminated

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a scheduler's locale may lack Greek letters
            stream.reconfigure(errors="backslashreplace")
    with outliving_readers():
        return _run(argv)


def _run(argv: Sequence[str] | None) -> int:
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        with _unwinding_on_sigterm():
            home = "learning" if arguments.command == "learn" else "commands"
            commands = importlib.import_module(f"esmc2._cli.{home}")
            if argv is None:  # our own process, whose modules need never be searched for garbage
                gc.freeze()
            return getattr(commands, arguments.command)(arguments) or 0
    except OSError as error:
        print(
            f"esmc2: {error.filename}: {error.strerror}." if error.filename else f"esmc2: {error}",
            file=sys.stderr,
        )
    except (ValueError, TypeError, MemoryError) as error:
        print(f"esmc2: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except _Terminated:
        return 128 + signal.SIGTERM
    return 2
