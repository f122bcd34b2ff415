"""The filters' cost on one core, beside a NumPy normal draw and the cost of their own noise."""

from __future__ import annotations

import contextlib
import json
import sys
from functools import partial

import numpy as np

import esmc2
from bench import cases
from bench.harness import Remote, Report, interleave, one_core, spread
from esmc2._base.native import core

FILTERS, MEMBERS, DRAWS = 1000, 200, 2_000_000


def numpy_draws(_: int) -> None:
    rng, normals = np.random.default_rng(1), np.empty(10_000)
    for _ in range(DRAWS // len(normals)):
        rng.standard_normal(out=normals)


def run(report: Report, quick: bool) -> None:
    names = esmc2.build_info()["available_isas"][::-1]
    with one_core(), contextlib.ExitStack() as stack:
        contenders = {"numpy": numpy_draws}
        for name in names:
            remote = stack.enter_context(Remote("bench.kernel", ESMC2_ISA=name))
            days = remote(task="days", seed=0)
            for task in ("noise", "enkf", "bootstrap"):
                contenders[name, task] = partial(
                    lambda r, t, seed: r(task=t, seed=seed), remote, task
                )
        seconds, results = interleave(contenders, 1 if quick else 21)
    draw = seconds.pop("numpy") / DRAWS
    cost = {key: value / (FILTERS * MEMBERS * days) for key, value in seconds.items()}
    rows = [
        {
            "build": name,
            "work": task,
            "mean log-likelihood": np.mean(results[name, task]),
            "ns": 1e9 * np.median(values),
            "IQR %": spread(values),
            "NumPy draws": np.median(values / draw),
            "× noise": np.median(values / cost[name, "noise"]),
            f"× {names[0]}": np.median(values / cost[names[0], task]),
        }
        for (name, task), values in cost.items()
    ]
    report.table(
        f"Example 1, for each member and day. One NumPy draw takes {1e9 * np.median(draw):.1f} ns",
        rows,
    )


def serve() -> None:
    case = cases.load("example1")
    for line in sys.stdin:
        request = json.loads(line)
        if request["task"] == "noise":
            core.draw_noise(MEMBERS, FILTERS * len(case.data))
            answer = np.nan
        elif request["task"] == "days":
            esmc2.log_likelihood(case.model, case.data, case.theta)
            answer = len(case.data)
        else:
            options = {
                "filter": request["task"],
                "n_x": MEMBERS,
                "seed": request["seed"],
                "threads": 1,
            }
            answer = esmc2.log_likelihood(
                case.model, case.data, case.thetas(FILTERS), **options
            ).mean()
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve()
