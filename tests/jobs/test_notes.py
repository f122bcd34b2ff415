"""The notes of tables and forecasts reach every face."""

import warnings

import pytest

import esmc2
from esmc2.functions import sqrt
from esmc2.priors import Uniform

DATA, SMALL = [50, 45, 43, 40], {"n_theta": 16, "n_x": 16, "seed": 1}
OF_STATES, OF_FORECAST = "root was not finite", "forecast paths stopped being finite"


@pytest.fixture(scope="module")
def model():
    """`root` is undefined in some members, and a rate soon after the data in some paths."""
    m = esmc2.Model(population=1000)
    (people,) = m.compartments(A=1000)
    k = m.parameter("k", Uniform(6, 30))
    m.observe("seen", m.outflow(people, rate=0.05 + 1e-6 * sqrt(k - m.time)))
    m.derive("root", sqrt(k - 18))
    return m


@pytest.mark.parametrize(
    "use",
    [
        lambda fit: fit.states(),
        lambda fit: fit.predictions(),
        lambda fit: fit.check(),
        lambda fit: fit.plot(),
        lambda fit: esmc2.compare([fit, fit]),
        lambda fit: esmc2.plots.states(fit, "A"),
        lambda fit: esmc2.plots.compartments(fit),
        lambda fit: esmc2.plots.predictions(fit),
    ],
)
def test_a_table_warns_when_it_is_first_computed(model, use):
    fit = esmc2.fit(model, DATA, **SMALL)
    with pytest.warns(esmc2.FitWarning, match=OF_STATES) as raised:
        use(fit)
    assert [warning.filename for warning in raised] == [__file__]
    use(fit)


def test_a_forecast_and_a_report_warn(model, tmp_path):
    fit = esmc2.fit(model, DATA, **SMALL)
    with pytest.warns(esmc2.FitWarning, match=OF_FORECAST):
        fit.forecast(14)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        fit.report(tmp_path / "page.html")
    for text in (" ".join(str(w.message) for w in raised), (tmp_path / "page.html").read_text()):
        assert OF_STATES in text
        assert OF_FORECAST in text


def test_a_region_s_summary_holds_them(model, tmp_path):
    message = esmc2.fit_many(model, {"A": DATA}, out=tmp_path, **SMALL).summary["message"]["A"]
    assert OF_STATES in message
    assert OF_FORECAST in message


def test_the_data_s_warning_comes_even_if_the_sampler_fails(model):
    with pytest.warns(esmc2.FitWarning, match="egative"), pytest.raises(esmc2.InferenceError):
        esmc2.fit(model, [-1, *[40] * 40], on_impossible="raise", **SMALL)
