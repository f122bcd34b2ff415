"""Lays regions' outlines on a page. Far-off ones get boxes of their own, as on a printed map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._html.charts import outlines
from esmc2._reading.geojson import Shape

WIDTH, _TALLEST, _INSET, _PAD = 1400, 1100, (280, 200), 20
"""Points snap to this grid, which thins an outline and keeps neighbours' borders the same."""
_MOST_INSETS, _MOST_OUTSIDE = 10, 1 / 3
_TOUCHING, _NEAR = 0.05, 0.25
"""Shares of the main land's size."""
_OWN_ISLANDS = 3.5
"""Further from a region's largest part, in that part's sizes, a part does not widen the frame."""
_SPECK, _FEW_REGIONS, _ROOM_FOR_A_MARK = 12, 300, 45

Projection = Callable[[Floats], Floats]
Box = tuple[int, int, int, int]
"""Left, top, width and height."""


@dataclass(frozen=True)
class Area:
    region: str | None
    outline: str
    centre: tuple[int, int] | None
    """If there is room for a mark."""


@dataclass(frozen=True)
class Panel:
    box: Box
    areas: list[Area]


def panels_of(shapes: Sequence[Shape]) -> list[Panel]:
    """The first is the main one."""
    points = np.vstack([ring for shape in shapes if shape.region for ring in shape.rings])
    in_degrees = bool((np.abs(points) <= [360, 90]).all())
    shapes = _unbroken(shapes, points[:, 0]) if in_degrees else shapes
    known = [shape for shape in shapes if shape.region]
    boxes = np.array([_box(np.vstack(_heartland(shape))) for shape in known])
    others, panels = [shape for shape in shapes if not shape.region], list[Panel]()
    for k, members in enumerate(_groups(boxes)):
        own = [known[place] for place in members]
        project = _conic(_box(boxes[members].reshape(-1, 2))) if in_degrees else np.asarray
        extent = _box(project(np.vstack([ring for shape in own for ring in _heartland(shape)])))
        box = _inset_box(k - 1, panels[0]) if k else _main_box(extent)
        placed = _fitted(project, extent, box[2:])
        areas = (_area(shape, placed, box[2:], len(known)) for shape in (*others, *own))
        # Specks last, so that no neighbour hides them.
        panels.append(Panel(box, sorted(filter(None, areas), key=lambda area: "a" in area.outline)))
    return panels


def _main_box(extent: Floats) -> Box:
    width, height = np.maximum(np.ptp(extent, axis=0), 1e-9)
    return 0, 0, WIDTH, int(np.clip(WIDTH * height / width, _INSET[1], _TALLEST))


def _inset_box(k: int, main: Panel) -> Box:
    row, column = divmod(k, WIDTH // _INSET[0])
    return column * _INSET[0], main.box[3] + row * _INSET[1], *_INSET


def _fitted(project: Projection, extent: Floats, size: Sequence[int]) -> Callable[[Floats], Ints]:
    """From a ring to the grid of a panel that the projected extent fills."""
    scale = ((np.array(size) - 2 * _PAD) / np.maximum(np.ptp(extent, axis=0), 1e-9)).min()

    def placed(ring: Floats) -> Ints:
        at = (project(ring) - extent.mean(axis=0)) * [scale, -scale] + np.array(size) / 2
        return np.asarray(at.clip(-10 * WIDTH, 10 * WIDTH).round(), np.int64)

    return placed


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _gaps(boxes: Floats, box: Floats) -> Floats:
    return np.asarray(np.maximum(boxes[:, 0] - box[1], box[0] - boxes[:, 1]).max(axis=1))


def _unbroken(shapes: Sequence[Shape], longitudes: Floats) -> Sequence[Shape]:
    """With the globe cut in the widest ocean, which for Alaska and Fiji is not at 180°."""
    used = np.unique(longitudes.round() % 360)
    gaps = np.diff(used, append=used[0] + 360)
    if gaps.max() < 60:
        return shapes
    cut = used[gaps.argmax()] + gaps.max() / 2
    return [
        Shape(shape.region, [ring - [360 * ((ring[0, 0] - cut) // 360), 0] for ring in shape.rings])
        for shape in shapes
    ]


def _heartland(shape: Shape) -> list[Floats]:
    if len(shape.rings) == 1:
        return shape.rings
    boxes = np.array([_box(ring) for ring in shape.rings])
    sizes = np.ptp(boxes, axis=1)
    largest = sizes.prod(axis=1).argmax()
    near = _gaps(boxes, boxes[largest]) <= _OWN_ISLANDS * sizes[largest].max()
    return [ring for ring, kept in zip(shape.rings, near, strict=True) if kept]


def _groups(boxes: Floats) -> list[Ints]:
    """The places of those in the main panel, and then of those in each inset."""
    reach = _TOUCHING * np.ptp(np.quantile(boxes.mean(axis=1), [0.1, 0.9], axis=0), axis=0).max()
    free: Bools = np.ones(len(boxes), bool)
    lands = []
    while free.any():
        land = [int(free.argmax())]
        free[land] = False
        for place in land:  # it grows as it is walked
            touching = np.flatnonzero(free & (_gaps(boxes, boxes[place]) <= reach))
            free[touching] = False
            land += touching.tolist()
        lands.append(np.array(land))
    main = _box(boxes[max(lands, key=len)].reshape(-1, 2))
    margin = _NEAR * np.ptp(main, axis=0).max()
    far = [
        own
        for own in lands
        if (np.abs(boxes[own] - main.mean(0)) > np.ptp(main, axis=0) / 2 + margin).any()
    ]
    if len(far) > _MOST_INSETS or sum(map(len, far)) > _MOST_OUTSIDE * len(boxes):
        far = []
    outside = np.concatenate([np.empty(0, np.int64), *far])
    return [
        np.setdiff1d(np.arange(len(boxes)), outside),
        *sorted(far, key=len, reverse=True),
    ]


def _conic(box: Floats) -> Projection:
    """Equidistant, and true at the box's centre. Near the equator, or for a hemisphere, a cylinder."""
    centre = np.radians(box.mean(axis=0))
    slope = np.sin(centre[1])

    def project(ring: Floats) -> Floats:
        east, north = (np.radians(ring) - centre).T
        if abs(slope) < 0.2 or np.ptp(box[:, 0]) > 180:
            return np.column_stack([east * np.cos(centre[1]), north])
        radius = np.cos(centre[1]) / slope - north
        return np.column_stack([radius * np.sin(slope * east), -radius * np.cos(slope * east)])

    return project


def _area(
    shape: Shape, placed: Callable[[Floats], Ints], size: Sequence[int], n_regions: int
) -> Area | None:
    """None if it cannot be seen."""
    rings = [
        ring
        for ring in map(placed, shape.rings)
        if ((ring >= 0) & (ring <= size)).all(axis=1).any()
    ]
    if not rings:
        return None
    largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
    (x, y), extent = _centroid(largest), np.ptp(largest, axis=0)
    rings = [ring[np.append(True, np.diff(ring, axis=0).any(axis=1))] for ring in rings]
    outline = "".join(outlines.polygon(*ring.T) for ring in rings if len(ring) > 2)
    if shape.region and (not outline or (extent.max() < _SPECK and n_regions <= _FEW_REGIONS)):
        r = _SPECK if n_regions <= _FEW_REGIONS else _SPECK // 4
        return Area(
            shape.region, f"M{x - r} {y}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0-{2 * r} 0", None
        )
    is_marked = extent.min() > _ROOM_FOR_A_MARK and n_regions <= _FEW_REGIONS
    return Area(shape.region, outline, (x, y) if is_marked else None)


def _centroid(ring: Ints) -> list[int]:
    following = np.roll(ring, -1, axis=0)
    twice = ring[:, 0] * following[:, 1] - following[:, 0] * ring[:, 1]
    centre = twice @ (ring + following) / (3 * twice.sum()) if twice.sum() else ring.mean(axis=0)
    return list(map(round, centre.tolist()))
