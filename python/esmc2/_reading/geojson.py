"""A GeoJSON file's outlines."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from esmc2._base.files import PathLike
from esmc2._base.types import Floats
from esmc2._reading.encoding import as_utf8

_ID = "id"
_DEPTHS = {"Point": 0, "MultiPoint": 1, "Polygon": 2, "MultiPolygon": 3}
"""How deep each one's lists go, above a position."""


@dataclass(frozen=True)
class Shape:
    region: str | None
    rings: list[Floats]
    """Each is points × (x, y). A point is a ring of one."""


def read_features(
    source: PathLike | Mapping[str, Any],
) -> tuple[str, list[tuple[dict[str, Any], list[Floats]]]]:
    """Those that can be drawn, each as its properties and its rings."""
    title = "the GeoJSON" if isinstance(source, Mapping) else Path(source).name
    try:
        if not isinstance(source, Mapping):
            source = json.loads(as_utf8(title, Path(source).read_bytes(), None, [])[0])
        assert isinstance(source, Mapping)
        if source["type"] not in ("FeatureCollection", "Feature"):
            raise ValueError(f"its type is {source['type']!r}")
        features = [
            ({_ID: own.get(_ID), **(own.get("properties") or {})}, list(_rings(own["geometry"])))
            for own in source.get("features", [source])
        ]
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        IndexError,
        AssertionError,
        RecursionError,
    ) as error:
        fault = (
            f"it lacks {error}" if isinstance(error, KeyError) else str(error) or "it is no object"
        )
        raise ValueError(
            f"{title} is not a GeoJSON FeatureCollection ({fault}). Export the map as one, as QGIS, "
            "mapshaper and ogr2ogr can."
        ) from None
    if not (drawn := [feature for feature in features if feature[1]]):
        raise ValueError(f"{title} has no polygon or point. Give the regions' outlines.")
    return title, drawn


def _rings(geometry: Mapping[str, Any] | None) -> Iterator[Floats]:
    for part in geometry.get("geometries", ()) if geometry else ():
        yield from _rings(part)
    if not geometry or (depth := _DEPTHS.get(geometry["type"])) is None:
        return
    rings = [geometry["coordinates"]]
    for _ in range(depth - (depth > 1)):
        rings = [inner for outer in rings for inner in outer]
    for ring in filter(len, rings):
        points = np.array([own[:2] for own in (ring if depth > 1 else [ring])], float)
        if points.shape[1:] != (2,) or not (np.abs(points) < 1e12).all():
            raise ValueError("a position is not two numbers")
        yield points
