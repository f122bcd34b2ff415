"""The whole study of Temfack and Wyse, with their published figures beside ours."""

from bench import cases
from bench.harness import Report
from bench.paper import beta_errors, mpox, sensitivity, simulated


def run(report: Report, quick: bool) -> None:
    sizes = {"n_theta": 100, "n_x": 100} if quick else {}
    for name in ["example1"] if quick else cases.EXAMPLES:
        simulated.compare_methods(report, name, 1 if quick else 5, sizes)
    if quick:
        return
    beta_errors.run(report)
    sensitivity.ensemble_sizes(report)
    sensitivity.reporting_fractions(report)
    sensitivity.flat_priors(report)
    simulated.rival_samplers(report)
    if "mpox" in cases.available():
        mpox.run(report)
    else:
        print("\nThe mpox study is left out: ESMC2_DATA does not name the folder with its data.")
