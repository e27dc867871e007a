"""Who is acting: a person for one party, or Tieline itself."""

from dataclasses import dataclass
from functools import cached_property

from calculations import rulebooks
from validation.models import Duty, Party


@dataclass(frozen=True)
class Actor:
    name: str
    party: Party | None = None
    user_id: int | None = None
    automatic: bool = False
    """Tieline itself, following the timetable. Without a party it may do what a calculator may."""

    @property
    def code(self) -> str:
        return self.party.code if self.party else ""

    @property
    def kind(self) -> str:
        return self.party.kind if self.party else ""

    @property
    def is_tieline(self) -> bool:
        return self.automatic and self.party is None

    @cached_property
    def duties(self) -> dict[tuple[str, str], str]:
        """The party's role for each rulebook and border where it has one."""
        if self.party is None:
            return {}
        rows = Duty.objects.filter(party=self.party).values_list("rulebook", "border_id", "role")
        return {(rulebook, border): role for rulebook, border, role in rows}

    def role(self, rulebook: str, border: str) -> str:
        return self.duties.get((rulebook, border), "")

    @cached_property
    def present_duties(self) -> dict[tuple[str, str], str]:
        """Without those under historical rulebooks, which give no right over today's capacity."""
        return {where: role for where, role in self.duties.items() if not rulebooks.get(where[0]).historical}


SYSTEM = Actor("Tieline", automatic=True)


def system_for(party: Party) -> Actor:
    """Tieline acting on a party's standing instruction."""
    return Actor(SYSTEM.name, party, automatic=True)
