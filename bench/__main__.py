"""python -m bench STUDY [--quick] [--out FOLDER]"""

import argparse
import importlib
from pathlib import Path

from bench.harness import Report

STUDIES = {
    "kernel": "the EnKF's cost beside its floor, on each instruction set",
    "filters": "the inner filters: cost, bias, noise, and whole fits",
    "peers": "against JAX, NumPy, particles and pypomp (needs the bench extra)",
    "release": "kernels, fits and commands against the first release, which it installs",
    "sampler": "the error of Surveillance's fit for each second, by its sizes and moves",
    "precision": "single precision on shared noise against double, at 763 and 1e9 people",
    "scaling": "threads, and ten times each size",
    "models": "flow models against the tuned kernel, and on real data",
    "forecasts": "the forecast skill of Surveillance on real reports",
    "nowcasts": "nowcasts of late reports: two hubs, dengue, and outbreaks with a known R",
    "signals": "each kind of signal against a known R; the COVID-19 hub; wastewater; their cost",
    "hubs": "learnt priors, the calendar and pooling against FluSight and the COVID-19 hub",
    "calibration": "simulation-based calibration of eSMC², SMC² and exact()",
    "accuracy": "exact() against the reference, and R_eff against the Cori method",
    "truth": "the headline on outbreaks with a known R, and log_enkf against particles",
    "operations": "windows, daily updates and whole commands",
    "pages": "the index of 3,000 regions, in Chromium",
    "reading": "files of 100 MB in each shape: seconds and peak memory",
    "paper": "the paper's whole study, beside its published figures",
}


def main(argv: list[str] | None = None) -> None:
    listing = "\n".join(f"  {name:12}{purpose}" for name, purpose in STUDIES.items())
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        epilog=f"studies:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument(
        "--quick", action="store_true", help="a tiny pass, whose figures mean nothing"
    )
    parser.add_argument("--out", type=Path, default=Path("bench/results"))
    arguments = parser.parse_args(argv)
    report = Report(arguments.study, arguments.out)
    importlib.import_module(f"bench.{arguments.study}").run(report, arguments.quick)
    report.write()


if __name__ == "__main__":
    main()
