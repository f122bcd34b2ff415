"""Puts a command's results in place, and tells the user what became of the old ones."""

from __future__ import annotations

import contextlib
import sys
import textwrap
from collections.abc import Iterable, Iterator

import pandas as pd

from esmc2._base.files import write_text
from esmc2._cli.hub import HubFlags
from esmc2._cli.job import undo_command
from esmc2._cli.streams import say
from esmc2._data.reports import Reports
from esmc2._jobs.contents import saved_job
from esmc2._jobs.folder import ResultFolder
from esmc2._jobs.hub import HubFile
from esmc2._jobs.layout import JOB, SUMMARY_JSON, summary_name
from esmc2._output.hubs.checks import round_id_of
from esmc2._output.hubs.destination import UNNAMED
from esmc2._reading.table import listed


@contextlib.contextmanager
def committed(
    folder: ResultFolder,
    flags: HubFlags,
    reports: Reports,
    superseded: list[str],
    page: str,
    hub: pd.DataFrame | None,
) -> Iterator[None]:
    """Commits what is staged, with the job's settings and any hub's file, and then says so.

    The body prints the results, which are safe by then.
    """
    job, file, refusal = flags.job, None, None
    write_text(folder.stage(JOB), job.memory(reports))
    if hub is not None:
        try:
            file = flags.file_of(hub)
            file.write(folder)
        except ValueError as error:  # the fit is worth keeping without it
            refusal = error
    another = not job.is_update and saved_job(folder.path) != saved_job(folder.staged)
    changed = folder.commit(superseded)
    yield
    say(f"Wrote {job.folder / page}, and tables beside it.")
    if summary_name(folder.path) != SUMMARY_JSON:
        say(f"The {SUMMARY_JSON} there is not esmc2's, so its own is {summary_name(folder.path)}.")
    if changed and folder.has_previous:
        whose = "results of another job" if another else "earlier results"
        print(f"This replaced the {whose}. To restore them: {undo_command(job.folder)}")
    if refusal:
        raise refusal
    if file:
        _tell_of(file, flags)


def _tell_of(file: HubFile, flags: HubFlags) -> None:
    table = file.table
    print(f"Wrote {file.path}.")
    if flags.ruled is None:
        say(f"Its reference date is {table['reference_date'].iloc[0]}.")
        return
    n, date = table["location"].nunique(), round_id_of(table, flags.ruled.order.hub)
    targets = f", and {listed(table['target'].unique())}" if "target" in table else ""
    say(
        f"It keeps to the hub's rules. Its reference date is {date}. It has {n} location{'s' * (n > 1)}{targets}."
    )
    if file.path.stem.endswith(UNNAMED) and flags.ruled.destination.model_id is None:
        say("To give it your own name, add --model-id TEAM-MODEL.")


def print_warnings(notes: Iterable[str]) -> None:
    for note in notes:
        print(textwrap.fill(f"Warning: {note}", 100, break_on_hyphens=False), file=sys.stderr)
