"""ENTSO-E's Network Code profiles: AssessedElement, Contingency and RemedialAction."""

from collections import defaultdict
from dataclasses import dataclass

from calculations.errors import InputError
from calculations.grid.inputs import Action, Contingency, Element, Lists
from calculations.markup import Element as Markup
from calculations.markup import local_name

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"


@dataclass(frozen=True)
class _Object:
    kind: str
    id: str
    properties: dict[str, str]
    """By the name after the dot; of a reference or an enumeration, only its last part is kept."""
    line: int

    @property
    def name(self) -> str:
        return self.properties.get("name") or self.id

    def switched_off(self, *flags: str) -> bool:
        return any(self.properties.get(flag, "").lower() in ("false", "0") for flag in flags)

    def require(self, *names: str) -> str:
        for name in names:
            if value := self.properties.get(name):
                return value
        raise InputError(f"the {self.kind} '{self.name}' names no {names[0]}.", place=f"line {self.line}")


def _objects(root: Markup) -> list[_Object]:
    return [
        _Object(
            local_name(node),
            _last_part(node.get(f"{_RDF}ID") or node.get(f"{_RDF}about") or ""),
            {
                local_name(child).rpartition(".")[2]: _last_part(child.get(f"{_RDF}resource", ""))
                or (child.text or "").strip()
                for child in node
            },
            node.sourceline or 0,  # type: ignore[arg-type]
        )
        for node in root
    ]


def _last_part(reference: str) -> str:
    return reference.rpartition("#")[2].rpartition("/")[2].removeprefix("urn:uuid:").removeprefix("_")


def _of_kind(objects: list[_Object], ending: str) -> list[_Object]:
    if not (found := [each for each in objects if each.kind.endswith(ending)]):
        raise InputError(
            f"the document holds no {ending}. Give that Network Code profile, or a CSV list.", code="format"
        )
    return found


def _grouped(objects: list[_Object], owner: str) -> dict[str, list[_Object]]:
    groups = defaultdict(list)
    for each in objects:
        groups[each.properties.get(owner, "")].append(each)
    return groups


def assessed_elements(root: Markup, name: str) -> Lists:
    enabled = [each for each in _of_kind(_objects(root), "AssessedElement") if not each.switched_off("normalEnabled")]
    return Lists(elements=[Element(each.require("ConductingEquipment"), f"{name}, {each.name}") for each in enabled])


def contingencies(root: Markup, name: str) -> Lists:
    objects = _objects(root)
    members = _grouped(objects, "Contingency")
    found, notes = [], []
    for each in _of_kind(objects, "Contingency"):
        if each.switched_off("normalMustStudy", "mustStudy"):
            continue
        lost = [
            part for part in members[each.id] if not part.properties.get("contingentStatus", "").endswith(".inService")
        ]
        if lost:
            found.append(
                Contingency(each.name, tuple(part.require("Equipment") for part in lost), f"{name}, {each.name}")
            )
        else:
            notes.append(f"{name}: '{each.name}' takes nothing out of service, and is not used.")
    return Lists(contingencies=found, notes=notes)


def remedial_actions(root: Markup, name: str) -> Lists:
    objects = _objects(root)
    alterations = _grouped(objects, "GridStateAlterationRemedialAction")
    ranges = _grouped(objects, "GridStateAlteration")
    actions, unused = [], []
    for each in _of_kind(objects, "RemedialAction"):
        if each.switched_off("normalAvailable"):
            continue
        steps = [step for step in alterations[each.id] if not step.switched_off("normalEnabled")]
        blank = Action(each.name, place=f"{name}, {each.name}", optional=True)
        if len(steps) == 1 and steps[0].kind == "TapPositionAction":
            actions.append(_tap_action(blank, steps[0], ranges[steps[0].id]))
        elif steps and all(step.kind == "TopologyAction" and ranges[step.id] for step in steps):
            opening = {step.require("Switch", "Equipment"): _opens(step, ranges[step.id][0]) for step in steps}
            opens, closes = (tuple(id_ for id_, opens in opening.items() if opens == sense) for sense in (True, False))
            actions.append(blank._replace(opens=opens, closes=closes))
        else:
            unused.append(each.name)
    note = f"{name}: only switching and taps with a stated position are used, so not {', '.join(unused)}."
    return Lists(actions=actions, notes=[note] if unused else [])


def _value(limit: _Object) -> int:
    try:
        return round(float(limit.require("normalValue")))
    except (ValueError, OverflowError):
        raise InputError("the normalValue is not a number.", place=f"line {limit.line}") from None


def _opens(step: _Object, limit: _Object) -> bool:
    """Switch.open is 1 to open, while Equipment.inService and ACDCTerminal.connected are 0."""
    changed = step.properties.get("PropertyReference") or limit.properties.get("PropertyReference", "Switch.open")
    return bool(_value(limit)) == changed.lower().endswith("open")


def _tap_action(blank: Action, step: _Object, limits: list[_Object]) -> Action:
    kinds = {limit.properties.get("valueKind", "absolute").rpartition(".")[2] for limit in limits}
    if len(kinds) > 1 or not kinds <= {"absolute", "incremental"}:
        raise InputError(f"give the taps of '{blank.name}' as absolute or as incremental.", place=f"line {step.line}")
    relative = kinds == {"incremental"}
    low, high = (0, 0) if relative else (None, None)
    for limit in limits:
        value, direction = _value(limit), limit.properties.get("direction", "none").rpartition(".")[2]
        if direction != "up":
            low = -abs(value) if relative and direction != "none" else value
        if direction != "down":
            high = value
    return blank._replace(shifter=step.require("TapChanger"), taps=(low, high), relative=relative)
