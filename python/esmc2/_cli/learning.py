"""`esmc2 learn`."""

from __future__ import annotations

import argparse
import shlex
import time
from pathlib import Path
from typing import Any

from esmc2._api.learnt import Learnt
from esmc2._cli.hub import HubFlags
from esmc2._cli.job import Job, as_source
from esmc2._cli.regions import example_model, models_of
from esmc2._cli.results import print_warnings
from esmc2._cli.streams import say
from esmc2._data.counts import Counts, reports_of
from esmc2._learning.run import Study, lessons_from
from esmc2._reading.read import read_with
from esmc2._reading.regions import read_regions

_FOR_LEARNING = ("n_theta", "n_x", "filter", "seed", "threads")


def learn(arguments: argparse.Namespace) -> int:
    job, out = Job().overlay(arguments), Path(arguments.learnt_file)
    _check_place(out, arguments.file)
    hub = HubFlags(job, None, {})
    data, model = _data_and_models(arguments.file, hub)
    models, history, notes = {}, {}, []
    for region, counts in data.items():
        try:
            if not isinstance(counts, Counts):
                raise counts
            if arguments.known_on:
                counts = counts.as_of(arguments.known_on)
            models[region], history[region] = model(region), reports_of(counts)
        except ValueError as error:
            notes.append(f"{region!r} was left out. {error}")
    if not models:
        raise ValueError(f"No region can be learnt from. {notes[0]}")
    shared = arguments.shared and [name.strip() for name in arguments.shared.split(",")]
    options = {name: job.fit[name] for name in _FOR_LEARNING if name in job.fit}
    started = time.perf_counter()
    lessons = lessons_from(
        Study.checked(models, history, shared, arguments.seasons, **options), notes
    )
    learnt = Learnt(lessons)
    learnt.save(out)
    say(
        f"Learnt from {lessons.source} in {time.perf_counter() - started:.0f} s, with seed {lessons.seed}."
    )
    print(learnt.summary().to_string(float_format="{:.3g}".format))
    print_warnings(lessons.notes)
    say("", f"Wrote {out}. To use it: esmc2 fit FILE --learnt {shlex.quote(str(out))} ...")
    return 0


def _check_place(out: Path, sources: list[str]) -> None:
    if out.is_dir() or not out.resolve().parent.is_dir():
        raise ValueError(f"--out must name a file in a folder that exists; got {out}.")
    if out.resolve() in [Path(source).resolve() for source in sources]:
        raise ValueError(f"The result would overwrite {out}. Give it another name with --out.")


def _data_and_models(paths: list[str], hub: HubFlags) -> tuple[dict[str, Any], Any]:
    job, source = hub.job, as_source(paths)
    if "by" in job.regions:
        streams = example_model(hub, None).streams
        data = read_regions(source, job.regions["by"], job.reading(None, streams), say)
        return data, models_of(hub, list(data), {})
    if "populations" in job.regions:
        raise ValueError("--populations is for many regions. Name their column with --by.")
    model = job.models.definition()
    counts = read_with(source, job.reading(None, model.streams))
    say(*counts.notes)
    return {Path(paths[0]).name: counts}, lambda _: model
