import numpy as np
import pytest

import esmc2
from support.agency_files import FILES


@pytest.mark.parametrize("name", FILES)
def test_a_public_file_gives_its_right_answer(data_folder, name):
    file = FILES[name]
    table = esmc2.read_counts(data_folder / file.path, **file.options).to_pandas()
    first, last = table.index[[0, -1]].astype(str)
    assert (len(table), first, last, table.sum().item()) == (
        file.periods,
        str(file.first),
        str(file.last),
        file.total,
    )


@pytest.mark.filterwarnings(
    "ignore:Zeros amid",
    "ignore:Negative counts",
    "ignore:Counts far from",
    "ignore:The counts moved",
    "ignore:Counts after low",
)
@pytest.mark.parametrize(
    "name", [name for name, file in FILES.items() if file.model and file.periods < 400]
)
def test_a_public_series_fits_with_no_tuning(data_folder, name):
    file = FILES[name]
    counts = esmc2.read_counts(data_folder / file.path, **file.options)
    fit = esmc2.fit(esmc2.Surveillance(**file.model), counts, n_theta=200, n_x=32, seed=1)
    r_eff = fit.states(n_draws=20).query("variable == 'r_eff'").set_index("time")["q50"]
    # While testing starts up, reports rise faster than any infection.
    assert (
        r_eff.loc[counts.to_pandas().iloc[:, 0].cumsum().gt(500).idxmax() :].between(0.1, 8).all()
    )
    assert (np.abs(fit.predictions()["pit"].dropna() - 0.5) < 0.475).mean() > 0.85
