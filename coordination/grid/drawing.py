"""A model as a map: substations where they stand, and straight lines between them."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

WIDTH, MARGIN = 460, 70
MOST_LINES, MOST_LABELS = 1500, 45
_APART = 4


@dataclass(frozen=True)
class Map:
    height: int
    lines: list[dict[str, Any]]
    stations: list[dict[str, Any]]
    zones: list[tuple[str, int]]
    width: int = WIDTH + 2 * MARGIN


def draw(
    elements: list[dict[str, Any]], places: dict[str, dict[str, Any]], marks: Mapping[str, Collection[str]]
) -> Map | None:
    """`marks` gives, for each role such as "limiting", the ids or names of its elements. The first role wins."""
    drawn = [each for each in elements if len(set(each["ends"])) == 2 and set(each["ends"]) <= set(places)]
    if not 0 < len(drawn) <= MOST_LINES:
        return None
    points, height = _project(places)
    zones = sorted({place["zone"] for place in places.values()})
    between = Counter(frozenset(each["ends"]) for each in drawn)
    seen: Counter[frozenset[str]] = Counter()
    lines = []
    for each in drawn:
        pair = frozenset(each["ends"])
        (x1, y1), (x2, y2) = (points[end] for end in sorted(pair))
        # Parallel circuits lie side by side.
        aside = (seen[pair] - (between[pair] - 1) / 2) * _APART / (math.hypot(x2 - x1, y2 - y1) or 1)
        seen[pair] += 1
        dx, dy = (y1 - y2) * aside, (x2 - x1) * aside
        role = next((role for role, names in marks.items() if each["id"] in names or each["name"] in names), "")
        path = f"M{x1 + dx:.1f} {y1 + dy:.1f}L{x2 + dx:.1f} {y2 + dy:.1f}"
        lines.append({"path": path, "name": each["name"], "role": role or ("tie" if len(each["zones"]) > 1 else "")})
    stations = [
        {"name": place["name"], "x": points[id_][0], "y": points[id_][1], "colour": zones.index(place["zone"]) % 6 + 1}
        for id_, place in places.items()
    ]
    if len(stations) <= MOST_LABELS:
        _place_labels(stations)
    lines.sort(key=lambda line: line["role"] in marks)
    return Map(height, lines, stations, [(zone, index % 6 + 1) for index, zone in enumerate(zones)])


def _project(places: dict[str, dict[str, Any]]) -> tuple[dict[str, tuple[int, int]], int]:
    narrowing = math.cos(math.radians(sum(place["latitude"] for place in places.values()) / len(places)))
    flat = {id_: (place["longitude"] * narrowing, -place["latitude"]) for id_, place in places.items()}
    (left, right), (top, bottom) = ((min(values), max(values)) for values in zip(*flat.values(), strict=True))
    scale = WIDTH / (max(right - left, (bottom - top) / 1.4) or 1)
    inset = MARGIN + (WIDTH - (right - left) * scale) / 2
    points = {id_: (round(inset + (x - left) * scale), round(24 + (y - top) * scale)) for id_, (x, y) in flat.items()}
    return points, round((bottom - top) * scale) + 48


def _place_labels(stations: list[dict[str, Any]]) -> None:
    """To the right of its station, or wherever else it covers no other label or station."""
    taken = [(each["x"] - 5, each["y"] - 5, each["x"] + 5, each["y"] + 5) for each in stations]
    for each in stations:
        width = 7 * len(each["name"])
        for dx, dy in ((8, 4), (-8 - width, 4), (-width // 2, -9), (-width // 2, 18)):
            x, y = each["x"] + dx, each["y"] + dy
            if not any(
                x < right and left < x + width and y - 11 < bottom and top < y + 2 for left, top, right, bottom in taken
            ):
                taken.append((x, y - 11, x + width, y + 2))
                each["label"] = {"x": x + width // 2, "y": y}
                break
