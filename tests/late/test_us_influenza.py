"""Weekly counts that were nearly whole when first reported (data: US CDC's FluSight hub)."""

import pytest

from esmc2 import Surveillance
from esmc2._data.counts import reports_of
from esmc2._delays.pooling import with_pooled_delays
from esmc2._model.base import definition_of
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions


@pytest.fixture(scope="module")
def versions(data_folder):
    options = Options(date="date", count="value", as_of="as_of", start="2024-08-01")
    return read_regions(data_folder / "seasons/vintages.csv", "location", options)


@pytest.mark.parametrize(
    ("location", "day", "share"),
    [
        pytest.param("27", "2025-02-01", 851 / 881, id="a turn is no backlog"),
        pytest.param("39", "2024-12-21", 279 / 308, id="a correction is not expected again"),
    ],
)
def test_the_newest_count_is_about_as_complete_as_it_proved(versions, location, day, share):
    known = with_pooled_delays({name: reports_of(own.as_of(day)) for name, own in versions.items()})
    model = definition_of(Surveillance(1e7, disease="influenza", observed="admissions"))
    assert model.resolve(known[location]).timeline.scale[-1, 0] == pytest.approx(share, abs=0.2)
