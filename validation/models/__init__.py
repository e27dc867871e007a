from validation.models.outcomes import Addendum, Curtailment, Outcome, Reduction
from validation.models.parties import Border, Duty, Party, Zone
from validation.models.responses import ReopenRequest, Response, StandingLimit
from validation.models.rounds import Proposal, Round
from validation.models.trail import Entry, SigningKey

__all__ = [
    "Addendum",
    "Border",
    "Curtailment",
    "Duty",
    "Entry",
    "Outcome",
    "Party",
    "Proposal",
    "Reduction",
    "ReopenRequest",
    "Response",
    "Round",
    "SigningKey",
    "StandingLimit",
    "Zone",
]
