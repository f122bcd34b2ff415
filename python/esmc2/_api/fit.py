"""`Fit`: the public face of a posterior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from esmc2._analysis.comparison import made_exact
from esmc2._analysis.findings import Finding
from esmc2._analysis.headline import Headline
from esmc2._analysis.projection import nowcast, project
from esmc2._analysis.results import Results
from esmc2._analysis.simulation import Simulation
from esmc2._api.forecast import Forecast
from esmc2._api.notes import TableWarnings, run_and_warn
from esmc2._api.reporting import write_report
from esmc2._base.checks import POSITIVE, flag, integer, number, seed_or_fresh
from esmc2._base.errors import warn
from esmc2._base.files import PathLike
from esmc2._base.summaries import LEVELS, check_levels
from esmc2._data.counts import Counts, Data, counts_of
from esmc2._data.updating import updated
from esmc2._inference.doubts import doubts_table
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import plan_update
from esmc2._model.base import BaseModel, FittedModel
from esmc2._model.changes import Scenario, changes_in
from esmc2._model.seir import SEIR, SeirEquations
from esmc2._output import arviz
from esmc2._output.brief import Brief
from esmc2._output.pages.notebook import fit_display
from esmc2._output.plots.overview import overview
from esmc2._output.saved.fits import write_fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit:
    """A posterior over a model's parameters and hidden state. `esmc2.fit` makes it."""

    def __init__(
        self, posterior: Posterior, *, model: BaseModel | None = None, data: Counts | None = None
    ) -> None:
        self._posterior, self._request = posterior, posterior.request
        self._results = Results(posterior)
        self._model = model if isinstance(model, SEIR) else _face_of(posterior)
        self._data = counts_of(posterior.request.reports) if data is None else data

    @property
    def model(self) -> SEIR | FittedModel:
        return self._model

    @property
    def data(self) -> Counts:
        return self._data

    @property
    def method(self) -> str:
        return self._request.method

    @property
    def filter(self) -> str:
        return self._request.inner.name

    @property
    def seed(self) -> int:
        return self._request.seed

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of every warning that the fit raised."""
        return self._posterior.warnings

    @property
    def log_evidence(self) -> float:
        """The log of the data's marginal likelihood, under the inner filter's likelihood."""
        if self._posterior.log_evidence is None:
            raise self._posterior.cannot_give("the evidence")
        return self._posterior.log_evidence

    def headline(self) -> Headline:
        """R_eff, the growth rate and a verdict, on the last day that the data inform."""
        if self._results.headline is None:
            raise ValueError("The model has no R_eff. Name one with model.derive('r_eff', ...).")
        return self._results.headline

    def doubted(self) -> pd.DataFrame:
        """The reports that a `Surveillance` model more likely than not took to be out of the ordinary.

        `verdict` is "wild", "new_level" (the first count at one), "withheld" (a false zero), "catch_up"
        (it makes up for low ones), or "turn" (believed, as a sharp change in transmission).
        Among several signals, `stream` names each report's.
        """
        return doubts_table(self._posterior)

    def summary(self, *, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """The mean, sd and quantiles of each unknown parameter."""
        return self._results.summary(check_levels(levels))

    def draws(self, n: int | None = None) -> pd.DataFrame:
        """The θ-particles with their `weight`; or, given `n`, that many equally weighted draws."""
        return self._results.draws(None if n is None else integer("n", n, 1, 10**8))

    def history(self) -> pd.DataFrame:
        """Each parameter's posterior as it stood after each observation, as a long table."""
        return self._results.history().copy()

    def diagnostics(self) -> pd.DataFrame:
        """The effective sample size and the moves' acceptance rate at each observation.

        For PMMH: R-hat, the effective number of draws and the acceptance rate, by parameter.
        """
        return self._posterior.diagnostics.copy()

    def states(
        self,
        *,
        smooth: bool = False,
        lag: int | None = None,
        n_draws: int | None = None,
        levels: Sequence[float] = LEVELS,
    ) -> pd.DataFrame:
        """The compartments, incidence, β, R_eff, growth rate and expected counts, as a long table.

        θ is drawn from the final posterior, so past values are not what was known at the time.
        For `Surveillance`, the column `projection` marks what lies after the date of `headline()`.

        Args:
            smooth: Whether each date's state also uses later counts. Without them, R_eff lags a change.
            lag: How many later periods that is: by default 28 days' worth, and at least 6.
            n_draws: How many θ are drawn: 100, or 40 to smooth; down to a third of that past 365 periods.
        """
        if not flag("smooth", smooth) and lag is not None:
            raise ValueError("lag has a meaning only with smooth=True.")
        lag = None if lag is None else integer("lag", lag, 1)
        n_draws = None if n_draws is None else integer("n_draws", n_draws, 1)
        with TableWarnings(self._results):
            return self._results.states(smooth, lag, n_draws, check_levels(levels)).copy()

    def ratios(self, *, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """Each signal over the mildest, such as `admissions_per_cases`, laid out like `states()`.

        Both are daily amounts from the same infections, so their delays are allowed for. A share
        counts in percent. The values are smoothed.
        """
        if not self._request.model.ratios:
            raise ValueError("Only a Surveillance model of several signals has ratios.")
        with TableWarnings(self._results):
            return self._results.ratios(check_levels(levels))

    def current(self) -> pd.DataFrame:
        """Equally weighted draws of the state at the end of the data, one column a variable.

        Where reports lag infections, R_eff on that day is a projection: see `headline()`.
        """
        return self._results.current().copy()

    def predictions(self) -> pd.DataFrame:
        """Each report beside its one-step prediction under the final θ: a posterior predictive check.

        `pit` is the report's rank in its prediction, uniform on (0, 1) if the model is right.
        """
        with TableWarnings(self._results):
            return self._results.predictions.copy()

    def forecast(
        self,
        horizon: int,
        *,
        n_paths: int = 4000,
        beta: str | None = None,
        beta_scale: float = 1.0,
        covariates: Mapping[str, ArrayLike] | None = None,
        seed: int | None = None,
        scenario: Scenario | None = None,
    ) -> Forecast:
        """Future reports, with the uncertainty of the parameters, the state and the reporting.

        Args:
            horizon: How many of each stream's own periods to go ahead.
            beta: "frozen" holds every latent process at its last value, as the paper does and as
                is the default for SEIR. "walk" lets them move on, the default for other models.
            beta_scale: Multiplies β at the start of the forecast: a what-if.
            covariates: Values for the days after the data, by name, in place of the model's own.
            seed: By default the fit's, so that a forecast is repeatable.
            scenario: A `TransmissionChange`, a `Vaccination` or a list of them. The result then has
                a `baseline`, and `averted()`.
        """
        projection = project(
            self._posterior,
            integer("horizon", horizon, 1, 10_000),
            () if scenario is None else changes_in(scenario),
            n_paths=integer("n_paths", n_paths, 1),
            beta=beta,
            beta_scale=number("beta_scale", beta_scale, POSITIVE),
            covariates=covariates,
            seed=None if seed is None else seed_or_fresh(seed),
        )
        warn(*projection.notes)
        return Forecast(projection, self._request.model)

    def nowcast(
        self,
        *,
        periods: int | None = None,
        horizon: int = 0,
        n_paths: int = 4000,
        seed: int | None = None,
    ) -> Forecast:
        """The final counts of the last periods, once their late reports have come.

        Counts that are taken as complete stand as they were reported.

        Args:
            periods: How many: by default all that will still change, and at least 4.
            horizon: How many periods of the forecast follow them, on the same paths.
            seed: By default the fit's.
        """
        periods = None if periods is None else integer("periods", periods, 1)
        n_paths, seed = (
            integer("n_paths", n_paths, 1),
            None if seed is None else seed_or_fresh(seed),
        )
        if not (horizon := integer("horizon", horizon, 0, 10_000)):
            return Forecast(nowcast(self._posterior, periods, n_paths, seed))
        projection = project(
            self._posterior, horizon, n_paths=n_paths, seed=seed, with_nowcast=True, periods=periods
        )
        warn(*projection.notes)
        return Forecast(projection.joined(), self._request.model)

    def check(self) -> list[Finding]:
        """What may make this fit wrong, each with its numbers and a remedy. Empty if it is healthy."""
        with TableWarnings(self._results):
            return list(self._results.findings)

    def exact(
        self,
        *,
        n_theta: int | None = None,
        n_x: int | None = None,
        max_n_x: int = 20_000,
        seed: int | None = None,
    ) -> Fit:
        """A new Fit to the exact posterior, by particle filters, with this one as the starting point.

        Args:
            n_theta: By default as many as this fit has, up to 2000.
            n_x: The particles in each filter. By default enough for a log-likelihood variance of
                1.5, but no more than `max_n_x`.
            seed: By default this fit's.
        """
        n_x = None if n_x is None else integer("n_x", n_x, 2)
        seed = None if seed is None else seed_or_fresh(seed)
        exact = made_exact(self._results, n_theta, n_x, max_n_x, seed)
        warn(*exact.notes)
        return Fit(exact, model=self._model, data=self._data)

    def shifts(self) -> pd.DataFrame:
        """For the result of `exact()`: how far each parameter and the current R_eff moved, in sd."""
        if self._posterior.shifts is None:
            raise ValueError("Only the result of exact() has shifts.")
        return self._posterior.shifts.copy()

    def update(
        self,
        data: Data,
        *,
        progress: bool | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        exclude: Any = None,
    ) -> Fit:
        """A new Fit with more reports, exactly as if they had been there from the start.

        Args:
            data: It may repeat old rows. Where it revises them, a warning says which. A bare list
                or array holds the next periods. A signal that it lacks stays as it was.
            covariates: Further values of the model's covariates, by name: a Series by date or day,
                or an array from the day after this fit's data.
            exclude: Further dates for a `Surveillance` model to leave out, or a mapping from
                signals to theirs.
        """
        reports, notes = updated(self._request.reports, data, self._request.model.streams)
        planned = plan_update(self._posterior, reports, notes, covariates, exclude, progress)
        return Fit(run_and_warn(planned), model=self._model)

    def save(self, path: PathLike) -> None:
        """Write the whole fit to one file, for `esmc2.load`. A failure leaves an older file intact."""
        write_fit(self._posterior, path)

    def to_xarray(self) -> Any:
        """An `xarray.DataTree` in the layout that ArviZ reads. It needs the `xarray` extra."""
        with TableWarnings(self._results):
            return arviz.to_xarray(self._results)

    def plot(self, *, truth: Simulation | None = None) -> Figure:
        """The fitted counts, R_eff, β, each parameter's history and the sampler's health."""
        with TableWarnings(self._results):
            return overview(self._results, truth)

    def report(
        self,
        path: PathLike,
        *,
        horizon: int | None = None,
        title: str | None = None,
        place: str | None = None,
        threshold: float | Mapping[str, float] | None = None,
        scenarios: Mapping[str, Scenario] | None = None,
        earlier: Fit | PathLike | Sequence[Fit | PathLike] = (),
        summary: PathLike | None = None,
    ) -> None:
        """Write one self-contained HTML page, with a forecast of 14 days or 4 periods by default.

        Args:
            title: By default it names the disease and the `place`.
            threshold: To give the chance of a report above it. With several signals, a dict.
            scenarios: Each one's changes, as for `forecast`, by its name.
            earlier: Earlier fits of this series, or the last report's `summary`. The page then shows
                what has changed, and how their forecasts fared.
            summary: Where to write the page's figures as JSON too.
        """
        horizon = None if horizon is None else integer("horizon", horizon, 1, 10_000)
        brief = Brief.checked(self._request.model, title, place, scenarios, threshold)
        sources: Any = earlier if isinstance(earlier, list | tuple) else [earlier]
        before = [results_of(own) if isinstance(own, Fit) else own for own in sources]
        with TableWarnings(self._results):
            write_report(self._results, brief, horizon, before, path, summary)

    def __repr__(self) -> str:
        table = self.summary(levels=(0.025, 0.5, 0.975)).to_string(float_format="{:.4g}".format)
        if self._posterior.shifts is not None:
            table += "\nMoved, in sd: " + ", ".join(
                f"{k} {v:+.2f}" for k, v in self._posterior.shifts["shift"].items()
            )
        return f"<Fit by {self.method} to {len(self.data)} periods, seed {self.seed}>\n{table}"

    def _repr_html_(self) -> str:
        return fit_display(self._results)


def results_of(fit: Fit) -> Results:
    return fit._results


def _face_of(posterior: Posterior) -> SEIR | FittedModel:
    equations = posterior.problem.model
    if isinstance(equations, SeirEquations):
        return SEIR(**equations.arguments)  # type: ignore[arg-type]
    return FittedModel(equations)
