"""Puts a command's results in place, and tells the user what became of the old ones."""

from __future__ import annotations

import contextlib
import sys
import textwrap
from collections.abc import Iterable, Iterator

import pandas as pd

from esmc2._base.files import write_text
from esmc2._cli.job import Job, say, undo_command
from esmc2._data.reports import Reports
from esmc2._jobs.contents import saved_job
from esmc2._jobs.folder import ResultFolder
from esmc2._jobs.layout import JOB
from esmc2._output.hubs import write_submission


@contextlib.contextmanager
def committed(
    folder: ResultFolder,
    job: Job,
    reports: Reports,
    superseded: list[str],
    page: str,
    hub: pd.DataFrame | None,
) -> Iterator[None]:
    """Commits what is staged, with the job's settings and any hub's file, and then says so.

    The body prints the results, which are safe by then.
    """
    write_text(folder.stage(JOB), job.memory(reports))
    if hub is not None:
        name = folder.name_of(job.output["hubverse"])
        write_submission(hub, folder.stage(name) if name else job.output["hubverse"])
    another = not job.is_update and saved_job(folder.path) != saved_job(folder.staged)
    changed = folder.commit(superseded)
    yield
    say(f"Wrote {job.folder / page}, and tables beside it.")
    if changed and folder.has_previous:
        whose = "results of another job" if another else "earlier results"
        print(f"This replaced the {whose}. To restore them: {undo_command(job.folder)}")
    if hub is not None:
        date = hub["reference_date"].iloc[0]
        say(f"Wrote {job.output['hubverse']}.", f"Its reference date is {date}.")


def print_warnings(notes: Iterable[str]) -> None:
    for note in notes:
        print(textwrap.fill(f"Warning: {note}", 100, break_on_hyphens=False), file=sys.stderr)
