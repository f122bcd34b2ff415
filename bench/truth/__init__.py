"""Against answers that esmc2 did not make: renewal outbreaks, and long particle runs."""

from bench import cases
from bench.harness import Report, process_pool
from bench.hubs import influenza
from bench.truth import outbreaks, shapes


def run(report: Report, quick: bool) -> None:
    shapes.likelihoods(report, quick)
    if not quick:
        shapes.mpox_bias(report)
    with process_pool() as pool:
        outbreaks.run(report, pool, 2 if quick else outbreaks.OUTBREAKS)
        if cases.data_folder() and not quick:
            learnt = influenza.learnt_before(influenza.YEARS[-1])
            outbreaks.with_learnt_priors(report, pool, outbreaks.OUTBREAKS, learnt)
