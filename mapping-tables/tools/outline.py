"""A municipality's boundary as a few points whose convex hull holds all of it, with a margin."""

import math
from collections.abc import Iterator, Sequence

Point = tuple[float, float]
Polygon = Sequence[Sequence[Sequence[float]]]

EARTH_KM = 6371.0
UNITS_PER_DEGREE = 1000
# The source boundaries are simplified, and the true ones can lie up to about 32 m outside them.
MARGIN_KM = 0.05
ROUNDING_KM = 0.09
# How far a corner may move out in order to save a point.
SLACK_KM = 0.25


def project(point: Sequence[float], origin: Point) -> Point:
    """Kilometres east and north on the plane that touches the earth at the origin."""
    east, lat, lat0 = map(math.radians, (point[0] - origin[0], point[1], origin[1]))
    north = math.cos(lat0) * math.sin(lat) - math.sin(lat0) * math.cos(lat) * math.cos(east)
    return EARTH_KM * math.cos(lat) * math.sin(east), EARTH_KM * north


def unproject(point: Point, origin: Point) -> Point:
    x, y, lat0 = point[0] / EARTH_KM, point[1] / EARTH_KM, math.radians(origin[1])
    up = math.sqrt(1 - x * x - y * y)
    east = math.atan2(x, up * math.cos(lat0) - y * math.sin(lat0))
    return origin[0] + math.degrees(east), math.degrees(math.asin(up * math.sin(lat0) + y * math.cos(lat0)))


def turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def hull(points: Sequence[Point]) -> list[Point]:
    def chain(ordered: Sequence[Point]) -> list[Point]:
        kept: list[Point] = []
        for point in ordered:
            while len(kept) > 1 and turn(kept[-2], kept[-1], point) <= 0:
                kept.pop()
            kept.append(point)
        return kept[:-1]

    ordered = sorted(set(points))
    return chain(ordered) + chain(ordered[::-1])


def removable_edges(corners: list[Point]) -> Iterator[tuple[float, int, Point]]:
    """For each edge, where its neighbours meet if it goes, and how far outside the edge that is."""
    for index in range(len(corners)):
        a, b, c, d = (corners[index - back] for back in (2, 1, 0, len(corners) - 1))
        meeting = turn(c, d, a) - turn(c, d, b)
        if meeting > 1e-12:
            reach = turn(c, d, a) / meeting
            corner = a[0] + (b[0] - a[0]) * reach, a[1] + (b[1] - a[1]) * reach
            yield abs(turn(b, c, corner)) / math.dist(b, c), index, corner


def simplify_outwards(corners: list[Point]) -> list[Point]:
    while len(corners) > 4 and (best := min(removable_edges(corners), default=None)) and best[0] < SLACK_KM:
        _, index, corners[index] = best
        del corners[index - 1]
    return corners


def encode_outline(polygons: Sequence[Polygon]) -> str:
    rings = [polygon[0] for polygon in polygons]
    mainland = max(rings, key=len)
    centre = sum(point[0] for point in mainland) / len(mainland), sum(point[1] for point in mainland) / len(mainland)
    exact = hull([project(point, centre) for ring in rings for point in ring])
    pad, angles = MARGIN_KM + ROUNDING_KM, [step * math.tau / 8 for step in range(8)]
    padded = hull([(x + pad * math.cos(angle), y + pad * math.sin(angle)) for x, y in exact for angle in angles])
    degrees = [centre, *(unproject(corner, centre) for corner in simplify_outwards(padded))]
    units = [(round(lon * UNITS_PER_DEGREE), round(lat * UNITS_PER_DEGREE)) for lon, lat in degrees]

    stored = hull([project((x / UNITS_PER_DEGREE, y / UNITS_PER_DEGREE), centre) for x, y in units[1:]])
    for a, b in zip(stored, stored[1:] + stored[:1]):
        assert min(turn(a, b, point) for point in exact) / math.dist(a, b) >= MARGIN_KM, centre
    return " ".join(f"{x - last_x} {y - last_y}" for (x, y), (last_x, last_y) in zip(units, [(0, 0), *units]))
