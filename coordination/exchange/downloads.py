"""A round's documents by name, each as far as the actor may see the round."""

from coordination.exchange import publication
from coordination.exchange.round_documents import agreed_document, identifier, proposed_document
from validation.access import Sight, sight, visible_outcome
from validation.actors import Actor
from validation.changes import NotFound
from validation.models import Round

KINDS = ("proposed", "agreed", "publication")


def round_document(actor: Actor, round_: Round, kind: str, revision: int | None = None) -> tuple[str, bytes]:
    """The file's name and content. Only a proposal can be had in an earlier revision."""
    assert actor.party is not None
    in_full = sight(actor, round_) == Sight.FULL
    if kind == "proposed":
        proposal = round_.proposals.filter(revision=revision or round_.revision).first() if in_full else None
        if proposal is None:
            raise NotFound("There is no such proposal, or it is not for your party to see.")
        name = f"{identifier(round_, 'PROPOSED')}_{proposal.revision:03}.xml"
        return name, proposed_document(round_, proposal, actor.party)
    outcome = visible_outcome(actor, round_)
    if outcome is None or kind not in KINDS:
        raise NotFound("There is no such document. Coordinated values exist once the round has closed.")
    name = f"{identifier(round_, kind.upper())}_{outcome.version:03}.xml"
    if kind == "agreed":
        return name, agreed_document(round_, outcome, actor.party, in_full=in_full)
    item = publication.item_of(round_)
    document = item and publication.publish(item, [(round_, outcome)], round_.directions, round_.start, round_.end)
    if not document:
        raise NotFound("The Transparency Platform has no item for this round's values.")
    return name, document
