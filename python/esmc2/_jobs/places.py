"""What is known of the regions beside their data: their names, and their outlines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from esmc2._jobs.hub import HubJob
from esmc2._jobs.layout import summary_name
from esmc2._output.overview import earlier_places
from esmc2._reading.atlas import read_atlas
from esmc2._reading.geojson import Shape
from esmc2._reading.place_names import for_regions
from esmc2._reading.table import listed


@dataclass(frozen=True)
class Places:
    names: Mapping[str, str] = field(default_factory=dict)
    shapes: Sequence[Shape] = ()
    remarks: Sequence[str] = ()
    total: str | None = None
    """As an earlier run found."""
    named_by_map: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        regions: Sequence[str],
        given: Mapping[str, str] | None,
        hub: HubJob | None,
        geojson: Any,
        key: str | None,
        earlier: Path | None,
        named_by_earlier_map: Collection[str] = (),
    ) -> Places:
        """With None for the names `given`, regions keep their codes. `earlier` is a folder that they
        may have had names in. A map's names are not kept, since it may have been corrected."""
        if geojson is None and key is not None:
            raise ValueError(
                "--geojson-key needs --geojson, with the file of the regions' outlines."
            )
        names = hub.order.hub.locations.names_of(regions) if hub else {}
        names |= for_regions(given or {}, regions)
        before, total = earlier_places(earlier / summary_name(earlier)) if earlier else ({}, None)
        kept = before.keys() - named_by_earlier_map
        names = {region: before[region] for region in regions if region in kept} | names
        if geojson is None:
            return cls({} if given is None else _distinct(names), total=total)
        atlas = read_atlas(getattr(geojson, "__geo_interface__", geojson), regions, names, key)
        drawn = {shape.region for shape in atlas.shapes}
        absent = [names.get(region, region) for region in regions if region not in drawn]
        remarks = [
            f"The map shows {len(regions) - len(absent)} of {len(regions)} regions, by {atlas.key!r}."
        ]
        if absent:
            remarks.append(f"It lacks {listed(absent)}; --geojson-key matches by another property.")
        if by_map := [] if given is None else sorted(atlas.names.keys() - names.keys()):
            remarks.append(
                f"Named {'other' if names else 'the'} regions by its {atlas.named_by!r}."
            )
        shown = {} if given is None else _distinct(atlas.names | names)
        return cls(shown, atlas.shapes, remarks, total, by_map)


def _distinct(names: Mapping[str, str]) -> dict[str, str]:
    uses = Counter(names.values())
    return {code: name if uses[name] == 1 else f"{name} ({code})" for code, name in names.items()}
