"""A TTC and what limits it."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

_SEARCH_SLACK = 0.002
"""The DC search stops this close below a limit, which must not cost a round figure its last digit."""


class Cause(StrEnum):
    THERMAL = "thermal"
    VOLTAGE = "voltage"
    STABILITY = "stability"
    BALANCE = "balance"
    DIVERGENCE = "divergence"
    RATING = "rating"
    SHIFT_KEYS = "shift keys"
    DISCONNECTED = "disconnected"
    UNLIMITED = "unlimited"
    INSECURE = "insecure"


_WORDS = {
    Cause.THERMAL: "{name}",
    Cause.VOLTAGE: "the voltage at {name}",
    Cause.STABILITY: "the stability limit",
    Cause.BALANCE: "the generators' room to make up an imbalance",
    Cause.DIVERGENCE: "a load flow that does not converge",
    Cause.RATING: "the ratings of the links",
    Cause.SHIFT_KEYS: "the room that the shift keys have",
    Cause.DISCONNECTED: "a border with nothing in service",
    Cause.UNLIMITED: "no critical element",
    Cause.INSECURE: "{name}, at every shift",
}


@dataclass(frozen=True)
class Constraint:
    """One limit in one state of the grid; `contingency` is None in the base state."""

    cause: Cause
    element: str | None = None
    name: str | None = None
    contingency: str | None = None
    ttc: float | None = None
    """For a runner-up, the TTC at which it would be reached."""
    loading: float | None = None
    """For a violated thermal limit, the flow in per cent of it."""

    def __str__(self) -> str:
        words = _WORDS[self.cause].format(name=self.name)
        if self.loading is not None:
            words += f" at {self.loading:.0f} %"
        if self.contingency is not None:
            return f"{words} after {self.contingency}"
        return f"{words} in the base state" if self.element or self.cause == Cause.DIVERGENCE else words


@dataclass(frozen=True)
class Ttc:
    source: str
    sink: str
    mode: str
    ttc: float | None
    """In MW, rounded down to 0.1; None where no shift is secure or nothing limits it."""
    shift: float | None
    limit: Constraint
    runners_up: tuple[Constraint, ...] = ()
    violations: tuple[Constraint, ...] = ()
    """Where no shift is secure, what is exceeded at the least bad one."""
    actions: tuple[str, ...] = ()
    links: dict[str, float] = field(default_factory=dict)
    """On an HVDC border, each link's part of the TTC."""
    outages: tuple[str, ...] = ()

    def explain(self) -> str:
        if self.limit.cause == Cause.INSECURE:
            return f"No shift is secure: {'; '.join(map(str, self.violations))}."
        sentences = [f"Limited by {self.limit}."]
        if self.links:
            sentences.append(f"Split: {', '.join(f'{name} {part:g} MW' for name, part in self.links.items())}.")
        if self.actions:
            sentences.append(f"Remedial actions: {', '.join(self.actions)}.")
        if self.runners_up:
            sentences.append(f"Next: {'; '.join(f'{each} ({each.ttc:.0f} MW)' for each in self.runners_up)}.")
        return " ".join(sentences)

    def to_json(self) -> dict[str, Any]:
        return {
            "from": self.source,
            "to": self.sink,
            "mode": self.mode,
            "ttc": self.ttc,
            "shift": self.shift,
            "element": self.limit.element,
            "contingency": self.limit.contingency,
            "name": self.limit.name,
            "cause": self.limit.cause,
            "runners_up": [dict(vars(each)) for each in self.runners_up],
            "violations": [dict(vars(each)) for each in self.violations],
            "actions": list(self.actions),
            "links": self.links,
            "outages": list(self.outages),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Ttc":
        runners_up, violations = (
            tuple(Constraint(**each | {"cause": Cause(each["cause"])}) for each in data[name])
            for name in ("runners_up", "violations")
        )
        limit = Constraint(Cause(data["cause"]), data["element"], data["name"], data["contingency"])
        actions, outages = tuple(data["actions"]), tuple(data["outages"])
        ends, figures = (data["from"], data["to"]), (data["mode"], data["ttc"], data["shift"])
        return cls(*ends, *figures, limit, runners_up, violations, actions, data["links"], outages)


def tenths(megawatts: float) -> float:
    """Rounded down to 0.1 MW."""
    return math.floor((megawatts + _SEARCH_SLACK) * 10) / 10
