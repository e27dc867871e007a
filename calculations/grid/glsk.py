"""GLSK documents, in the CIM form (IEC 62325-451-n) and the older UCTE one."""

import math
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from calculations.errors import InputError
from calculations.grid.inputs import Lists, Span
from calculations.grid.shift_keys import DOWN, UP, Block, Resource, ZoneKey
from calculations.market_time import Axis, Resolution
from calculations.markup import Element, local_name

_RULES: dict[str, Any] = {"B42": "proportional", "B43": "factors", "B44": "reserve", "B45": "merit order"}
# Most area codes carry their country after 10Y; these do not.
_ZONES = {
    "10Y1001A1001A39I": "EE",
    "10Y1001A1001A47J": "SE4",
    "10Y1001A1001A49F": "RU",
    "10Y1001A1001A50U": "KAL",
    "10Y1001A1001A51S": "BY",
    "10Y1001A1001A83F": "DE",
    "10YCB-GERMANY--8": "DE",
}


def shift_keys(root: Element, name: str) -> Lists:
    readers = {"GLSK_MarketDocument": _cim, "GSKDocument": _ucte}
    if local_name(root) not in readers:
        raise InputError(f"this is a {local_name(root)}, not a GLSK document.", code="format")
    by_zone: dict[str, list[tuple[Span, Block]]] = {}
    for code, span, block in readers[local_name(root)](root):
        zone = _ZONES.get(code) or (code[3:5] if code.startswith("10Y") and code[3:5].isalpha() else code)
        by_zone.setdefault(zone, []).append((span, block))
    if not by_zone:
        raise InputError("the document holds no shift keys.", code="format")
    keys = []
    for zone, timed in by_zone.items():
        # The generation and the load of a zone may come in series of their own, with different periods.
        for start, end in pairwise(sorted({instant for span, _ in timed for instant in span})):
            if blocks := [block for span, block in timed if span[0] <= start < span[1]]:
                _require_whole(zone, blocks)
                keys.append(ZoneKey(zone, tuple(blocks), start, end, name))
    return Lists(keys=keys)


def _require_whole(zone: str, blocks: list[Block]) -> None:
    for sense in (UP, DOWN):
        for rank in {block.rank for block in blocks}:
            shares = [b.share for b in blocks if b.rule != "merit order" and b.rank == rank and b.sense in (0, sense)]
            if shares and abs(sum(shares) - 1) > 0.005:
                raise InputError(f"the shares of {zone} add up to {sum(shares):.0%}, and must add up to 100% (6.5.3).")


def _cim(root: Element) -> list[tuple[str, Span, Block]]:
    found = []
    for series in root.iterfind("{*}TimeSeries"):
        code, holds = _required(series, "subject_Domain.mRID"), _text(series, "curveType") != "A01"
        for period in series.iterfind("{*}Period"):
            start, end = (_instant(_required(period, f"timeInterval/{{*}}{edge}"), period) for edge in ("start", "end"))
            axis = Axis.between(start, end, Resolution.parse(_required(period, "resolution")))
            points = sorted(
                ((int(_number(point, "position", 0)), point) for point in period.iterfind("{*}Point")),
                key=lambda pair: pair[0],
            )
            for (position, point), following in zip(
                points, [*(each for each, _ in points[1:]), axis.length + 1], strict=False
            ):
                if not 1 <= position < following <= axis.length + 1:
                    raise InputError(f"position {position} is repeated or outside its period.", place=_place(point))
                span = (
                    axis.resolution.after(start, position - 1),
                    axis.resolution.after(start, following - 1 if holds else position),
                )
                found += [(code, span, _cim_block(block)) for block in point.iterfind("{*}SKBlock_TimeSeries")]
    return found


def _cim_block(block: Element) -> Block:
    if (business := _required(block, "businessType")) not in _RULES:
        raise InputError(f"business type {business[:10]} is not one of {', '.join(_RULES)}.", place=_place(block))
    loads = _text(block, "mktPSRType.psrType") == "A05"
    resources = []
    for resource in block.iterfind("{*}RegisteredResource"):
        lowest = _number(resource, "resourceCapacity.minimumCapacity", -math.inf)
        highest = _number(resource, "resourceCapacity.maximumCapacity", math.inf)
        factor = _number(resource, "sK_ResourceCapacity.defaultCapacity", 0.0)
        bounds = (-highest, -lowest) if loads else (lowest, highest)
        resources.append(Resource(_required(resource, "mRID"), factor, *bounds))
    if business == "B43" and not any(resource.factor > 0 for resource in resources):
        raise InputError("a block of participation factors (B43) gives no factor above 0.", place=_place(block))
    sense = {"A01": UP, "A02": DOWN}.get(_text(block, "flowDirection.direction"), 0)
    share = 1.0 if business == "B45" else _number(block, "quantity.quantity", 1.0)
    rank = int(_number(block, "attributeInstanceComponent.position", 0))
    return Block(_RULES[business], loads, share, tuple(resources), sense, rank)


def _ucte(root: Element) -> list[tuple[str, Span, Block]]:
    found = []
    for series in root.iterfind("{*}GSKSeries"):
        if (business := _required(series, "BusinessType")) not in ("Z02", "Z05"):
            raise InputError(f"business type {business[:10]} is not Z02 or Z05.", place=_place(series))
        declared = series.findall("{*}BusinessType")[0]
        share = _float(declared.get("share", "100"), declared) / 100
        for block in series:
            if not (kind := local_name(block)).endswith("_Block"):
                continue
            if kind not in ("AutoGSK_Block", "ManualGSK_Block", "CountryGSK_Block"):
                raise InputError(
                    f"a {kind} is not supported; give automatic, manual or country blocks.", place=_place(block)
                )
            start, _, end = _required(block, "TimeInterval").partition("/")
            nodes = [node for node in block if local_name(node).endswith("Nodes")]
            resources = tuple(Resource(_required(node, "NodeName"), _number(node, "Factor", 0.0)) for node in nodes)
            key = Block("factors" if kind == "ManualGSK_Block" else "proportional", business == "Z05", share, resources)
            found.append((_required(series, "Area"), (_instant(start, block), _instant(end, block)), key))
    return found


def _place(node: Element) -> str:
    return f"line {node.sourceline}"


def _text(node: Element, name: str) -> str:
    child = node.find(f"{{*}}{name}")
    return "" if child is None else (child.get("v") or child.text or "").strip()


def _required(node: Element, name: str) -> str:
    if not (text := _text(node, name)):
        raise InputError(f"the {local_name(node)} has no {name.rpartition('}')[2]}.", place=_place(node))
    return text


def _number(node: Element, name: str, default: float) -> float:
    return _float(text, node) if (text := _text(node, name)) else default


def _float(text: str, node: Element) -> float:
    try:
        if abs(value := float(text)) < 1e9:
            return value
    except ValueError:
        pass
    raise InputError(f"'{text[:40]}' is not a number.", place=_place(node))


def _instant(text: str, node: Element) -> datetime:
    try:
        if (instant := datetime.fromisoformat(text)).tzinfo is not None and 1990 <= instant.year <= 2200:
            return instant.astimezone(UTC)
    except ValueError:
        pass
    raise InputError(f"'{text[:40]}' is not a time such as 2026-11-10T23:00Z.", place=_place(node))
