import errno
import json
import os
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import esmc2
from esmc2._inference.smc2 import Smc2
from esmc2.priors import Uniform
from support import run_python
from support.models import READY_MADE, SEIR_RATES

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
SMALL = {"n_theta": 40, "n_x": 48, "seed": 1}


def seasonal():
    m = esmc2.models.seir(1e5, **(SEIR_RATES | {"gamma": stats.gamma(40, scale=0.005)}))
    m.inflow(
        m["E"],
        rate=m.covariate("travel", pd.Series([1, 9], pd.to_datetime(["2023-12-01", "2024-12-01"]))),
    )
    m.observe("weekly", m.outflow(m["R"], rate=0.01), period=7)
    return m


def awkward_reports():
    counts = np.random.default_rng(1).poisson(300 + 200 * np.sin(np.arange(130) / 15)).astype(float)
    for saturday in range(5, 126, 7):
        counts[saturday : saturday + 3] = 0, 0, counts[saturday : saturday + 3].sum()
    counts[[50, 98]] = -4, 90_000
    return pd.DataFrame({"cases": counts}, pd.date_range("2024-01-01", periods=130))


def case(kind):
    if kind == "surveillance":
        return esmc2.Surveillance(1e7, disease="covid", completeness=0.9), awkward_reports()
    model = seasonal() if kind == "flows" else esmc2.examples.example2.model
    beta = esmc2.examples.example2.beta
    return model, esmc2.simulate(
        model, 130, beta=beta, theta={"gamma": 0.125}, start="2024-01-01", seed=1
    ).counts.to_pandas()


def reopened(fit, folder):
    fit.save(folder / "fit.esmc2")
    return esmc2.load(folder / "fit.esmc2")


def assert_identical(ours, theirs):
    for table in ("draws", "diagnostics"):
        pd.testing.assert_frame_equal(
            getattr(ours, table)(), getattr(theirs, table)(), check_exact=True
        )
    assert ours.data.to_pandas().equals(theirs.data.to_pandas())
    stream = ours.forecast(1, n_paths=1).streams[-1]
    assert (
        ours.forecast(2, n_paths=50)
        .trajectories(stream=stream)
        .equals(theirs.forecast(2, n_paths=50).trajectories(stream=stream))
    )


@pytest.mark.parametrize("kind", ["seir", "flows", "surveillance"])
@pytest.mark.parametrize(
    "options",
    [{}, {"method": "smc2", "max_n_x": 96}, {"window": 30}],
    ids=["esmc2", "smc2", "window"],
)
def test_save_load_and_update_equal_one_fit_bit_for_bit(kind, options, tmp_path, monkeypatch):
    model, data = case(kind)
    whole, first = (esmc2.fit(model, part, **SMALL, **options) for part in (data, data[:100]))
    loaded, steps, original = reopened(first, tmp_path), [], Smc2.assimilate
    monkeypatch.setattr(Smc2, "assimilate", lambda self: steps.append(original(self)))
    updated = loaded.update(data[100:] if options else data)
    assert 30 <= len(steps) <= 45
    assert_identical(updated, whole)
    assert updated.log_evidence == whole.log_evidence
    assert updated.history().equals(whole.history())
    assert_identical(loaded, first)


@settings(max_examples=10)
@given(st.lists(st.integers(1, 44), min_size=1, max_size=4, unique=True).map(sorted), st.booleans())
def test_any_split_gives_the_same_fit(cuts, cumulative):
    model, data = case("surveillance")
    data = data[:45].cumsum() if cumulative else data[:45]
    parts = [
        esmc2.Counts(data[a:b], cumulative=cumulative)
        for a, b in zip([0, *np.add(cuts, 1)], [*np.add(cuts, 1), 46], strict=True)
        if a < 45
    ]
    fit = esmc2.fit(model, parts[0], **SMALL)
    for part in parts[1:]:
        fit = fit.update(part)
    assert_identical(fit, esmc2.fit(model, esmc2.Counts(data, cumulative=cumulative), **SMALL))


def test_revised_rows_are_named_and_redone():
    model, data = case("seir")
    revised = data[:60].copy()
    revised.iloc[[30, 48]] += 3
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        updated = esmc2.fit(model, data[:50], **SMALL).update(revised[25:])
    assert "revise 2024-01-31, 2024-02-18." in str(raised[0].message)
    assert_identical(updated, esmc2.fit(model, revised, **SMALL))


def test_bare_values_are_the_next_periods_or_the_whole_series(model, series):
    values = series.tolist()
    first, whole = (esmc2.fit(model, values[:n], **SMALL) for n in (20, 25))
    assert_identical(first.update(values[20:25]), whole)
    assert_identical(first.update(values[:25]), whole)
    with pytest.raises(ValueError, match="Index them by date"):
        first.update([0, 99, *values[2:25]])
    with pytest.raises(ValueError, match="indexed by day number"):
        first.update(pd.Series([1], pd.to_datetime(["2024-01-01"])))


@pytest.mark.parametrize("method", ["pmmh", "liu_west", "exact"])
def test_other_fits_come_back_whole(method, tmp_path):
    model = READY_MADE["hospital"]()
    data, options = (
        esmc2.simulate(model, 10, seed=1).counts,
        {"warmup": 10} if method == "pmmh" else {},
    )
    fit = (
        esmc2.fit(model, data, **SMALL).exact()
        if method == "exact"
        else esmc2.fit(model, data, method=method, **SMALL, **options)
    )
    loaded = reopened(fit, tmp_path)
    assert_identical(loaded, fit)
    assert (repr(loaded), loaded.warnings) == (repr(fit), fit.warnings)


def test_a_saved_fit_ignores_later_defaults_and_opens_on_any_instruction_set(tmp_path):
    model, data = case("surveillance")
    fit = esmc2.fit(model, data[:40], **SMALL)
    fit.save(tmp_path / "fit")
    usual = int(fit.forecast(1).quantiles([0.5])["q50"].item())
    result = run_python(
        f"""
        import esmc2, esmc2._surveillance.presets as presets
        presets._PRESETS.clear()
        fit = esmc2.load({str(tmp_path / "fit")!r})
        print(fit.log_evidence, fit.update([{usual}]).current()["r_eff"].mean())
    """,
        ESMC2_ISA="baseline",
    )
    evidence, r_eff = map(float, result.stdout.split())
    assert evidence == fit.log_evidence
    now = fit.update([usual]).current()["r_eff"]
    assert abs(r_eff - now.mean()) < now.std()


def test_a_full_disk_leaves_the_last_good_file(fitted, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "fit").write_text("good")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*fit"):
        fitted.save(tmp_path / "fit")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["good"]


def test_a_kill_in_mid_write_leaves_the_last_good_file(fitted, tmp_path):
    fitted.save(tmp_path / "fit")
    result = run_python(f"""
        import esmc2, numpy, os
        fit = esmc2.load({str(tmp_path / "fit")!r}).update([5])
        numpy.lib.format.write_array = lambda *a, **k: os.kill(os.getpid(), 9)
        fit.save({str(tmp_path / "fit")!r})
    """)
    assert result.returncode == -9
    assert esmc2.load(tmp_path / "fit").log_evidence == fitted.log_evidence


def test_cut_foreign_and_newer_files_are_refused_by_name(fitted, tmp_path):
    fitted.save(tmp_path / "good")
    good, middle = (tmp_path / "good").read_bytes(), (tmp_path / "good").stat().st_size // 2
    for name, manifest in (
        ("newer", {"format": "esmc2-fit", "version": 99}),
        ("other", {}),
        ("hollow", {"format": "esmc2-fit", "version": 1}),
    ):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("manifest.json", json.dumps(manifest))
    for name, content in (
        ("cut", good[:middle]),
        ("flipped", good[:middle] + b"\xff" * 9 + good[middle + 9 :]),
        ("text", b"date,n"),
    ):
        (tmp_path / name).write_bytes(content)
    causes = {"newer": "was saved by a newer", "other": "is not a saved", "text": "is not a saved"}
    for name in ("newer", "other", "hollow", "cut", "flipped", "text"):
        with pytest.raises(
            ValueError, match=f"{name} {causes.get(name, 'is cut short or damaged')}"
        ):
            esmc2.load(tmp_path / name)


def test_a_law_without_a_name_is_refused_before_anything_is_written(model, tmp_path):
    fit = esmc2.fit(
        model.replace(
            nu=stats.rv_histogram(([1, 2], [0, 0.1, 0.2]), density=True)(), alpha=Uniform(0, 1)
        ),
        [0, 1],
        **SMALL,
    )
    with pytest.raises(ValueError, match="prior of nu cannot be saved"):
        fit.save(tmp_path / "fit")
    assert not list(tmp_path.iterdir())


def test_a_sparse_update_keeps_the_rows_between_and_another_period_is_refused():
    model, data = case("seir")
    fit = esmc2.fit(model, data[:30], **SMALL)
    assert_identical(fit.update(data.iloc[[3, 30]]), esmc2.fit(model, data[:31], **SMALL))
    with pytest.raises(ValueError, match="new data's are 7"):
        fit.update(data[::7])


def test_a_fit_in_format_3_opens_whole_and_goes_on():
    fit = esmc2.load(Path(__file__).with_name("format3.esmc2"))
    assert fit.doubted()["reported"].tolist() == [5000]
    assert np.ptp(fit.nowcast().trajectories().iloc[-1]) > 0  # its stated completeness
    with pytest.warns(esmc2.FitWarning, match="doubted"):
        later = fit.update([220])
    # Its last steps are redone, perhaps with another instruction set's rounding.
    before, after = (own.diagnostics()["log_predictive"][:28] for own in (fit, later))
    np.testing.assert_allclose(after, before, rtol=1e-5)
