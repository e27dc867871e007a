"""Verifying a bundle in one pass. Only the rounds whose final entry is still to come are held in memory."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, islice
from pathlib import Path

from calculations.errors import InputError
from coordination.reports.verifier.chain import HASHED, Chain, Failure, Json, canonical, reading, require, sha256
from coordination.reports.verifier.files import open_text, read_lines
from coordination.reports.verifier.receipts import load_receipts
from coordination.reports.verifier.rounds import STEPS, History

FORMAT = "tieline-evidence/1"
ENTRY_KEYS = frozenset({*HASHED, "hash", "signature", "content", "final"})
PROGRESS_EVERY = 2000


class NotABundle(InputError):
    pass


@dataclass
class Summary:
    header: Json
    entries: int = 0
    head: str = ""
    last_at: str = ""
    withheld_entries: int = 0
    rounds: int = 0
    """Those that have closed, and were recomputed."""
    open_rounds: int = 0
    withheld_rounds: int = 0
    withheld_since: str = ""
    """When the withheld round that has been still for longest had its last entry."""
    reductions: int = 0
    keys: dict[str, int] = field(default_factory=dict)
    """Each key's fingerprint, and the first entry that it signs."""
    receipts: list[int] = field(default_factory=list)


class Walk:
    """Checks entries in their order: the chain, and each round against its own past."""

    def __init__(self, header: Json, receipts: Iterable[Json] = ()) -> None:
        self.summary = Summary(header)
        self.chain = Chain()
        self._complete = header.get("made_for") is None and header.get("quarter") is None
        self._rounds: dict[int, History | None] = {}
        self._seen: dict[int, int] = defaultdict(int)
        self._receipts: dict[int, list[Json]] = defaultdict(list)
        for receipt in receipts:
            self._receipts[receipt["sequence"]].append(receipt)

    def step(self, entry: Json) -> None:
        number = self.chain.length + 1
        with reading(number):
            require(entry.keys() == ENTRY_KEYS, "its line is damaged, or is no entry.")
            require(isinstance(entry["final"], bool), "its line is damaged.")
            content = self.chain.append(entry)
            self.summary.keys.setdefault(entry["key"], number)
            self.summary.last_at = entry["at"]
            for receipt in self._receipts.pop(number, ()):
                self._hold_against(receipt, entry)
            if content is None:
                require(not self._complete, "its content is missing from a bundle that must withhold nothing.")
                self.summary.withheld_entries += 1
            if entry["round"] is not None:
                self._follow(entry, content)
            elif content:
                require(content["action"] not in STEPS, "it belongs to a round but names none, so it would not count.")

    def _hold_against(self, receipt: Json, entry: Json) -> None:
        if receipt["hash"] == entry["hash"]:
            self.summary.receipts.append(entry["sequence"])
            return
        if receipt["key"] != entry["key"]:
            why = "The receipt was signed with another key: it is of another installation, or the trail was replaced."
        elif receipt["previous"] == entry["previous"]:
            why = "This entry was rewritten and signed again."
        else:
            unproven = max(self.summary.receipts, default=0) + 1
            why = f"The trail was rewritten and signed again, from an entry between {unproven} and this one."
        raise Failure(f"it is not the entry in {receipt['file']}. {why}")

    def _follow(self, entry: Json, content: Json | None) -> None:
        number = entry["round"]
        if number not in self._rounds:
            # One bit a round, so that a round cannot be split in two and its second half withheld.
            word, bit = number // 4096, 1 << number % 4096
            require(not self._seen[word] & bit, f"round {number} has had its final entry.")
            self._seen[word] |= bit
            self._rounds[number] = History(content) if content else None
        else:
            history = self._rounds[number]
            require((history is None) == (content is None), f"only some of the entries of round {number} are shown.")
            if history and content:
                history.follow(content, datetime.fromisoformat(entry["at"]))
        if entry["final"]:
            self._count(self._rounds.pop(number), entry["at"])

    def _count(self, history: History | None, at: str) -> None:
        if history is None:
            self.summary.withheld_rounds += 1
            self.summary.withheld_since = self.summary.withheld_since or at
            return
        history.finish()
        self.summary.rounds += bool(history.outcome["version"])
        self.summary.open_rounds += not history.outcome["version"]
        self.summary.reductions += history.reductions

    def finish(self) -> Summary:
        last = self.chain.length
        for number in sorted(self._receipts):
            cause = f"it is missing, although {self._receipts[number][0]['file']} is a receipt for entry {number}."
            raise Failure(f"{cause} The trail was shortened, or the bundle is older than the receipt.", last + 1)
        for number in self._rounds:
            raise Failure(f"Round {number} has no final entry, so part of it may be missing.")
        if self.chain.key:
            self.summary.keys.setdefault(self.chain.key.fingerprint, last + 1)
        self.summary.entries, self.summary.head = last, self.chain.head
        return self.summary


def verify(
    path: Path, receipts: Sequence[Path] = (), *, key: str = "", progress: Callable[[int], object] | None = None
) -> Summary:
    """Raise Failure at the first thing that does not hold. `key` is a fingerprint that must have signed the trail."""
    kept = load_receipts(receipts)
    with open_text(path) as file:
        summary = _verify_lines(read_lines(file), kept, str(path), progress)
    if key and key not in summary.keys:
        raise Failure(f"The trail was not signed with the key {key}.")
    return summary


def _verify_lines(
    lines: Iterator[Json], receipts: list[Json], name: str, progress: Callable[[int], object] | None
) -> Summary:
    header, *following = [*islice(lines, 2)] or [{}]
    if header.get("format") != FORMAT:
        if str(header.get("format")).startswith("tieline-evidence/"):
            raise InputError("it is in a later format. Verify it with a later version of Tieline.", place=name)
        if any(line.keys() == ENTRY_KEYS for line in (header, *following)):
            raise Failure("The bundle's header, its first line, is missing or damaged.")
        raise NotABundle("it is not a bundle of evidence. Make one with `tieline evidence`.", place=name)
    walk, layout = Walk(header, receipts), hashlib.sha256(canonical(header).encode())
    rest = chain(following, lines)
    for line in rest:
        if "seal" in line:
            if next(rest, None) is not None:
                raise Failure("the seal stands in its place, and more follows it.", walk.chain.length + 1)
            _check_seal(line, walk.chain, layout.hexdigest())
            return walk.finish()
        walk.step(line)
        letter = b"w" if line["content"] is None else b"c"
        layout.update(letter.upper() if line["final"] else letter)
        if progress and walk.chain.length % PROGRESS_EVERY == 0:
            progress(walk.chain.length)
    raise Failure("the bundle ends here without its seal, so its end was cut off.", walk.chain.length + 1)


def _check_seal(line: Json, trail: Chain, layout: str) -> None:
    with reading(None, "The seal"):
        seal = line["seal"]
        if seal["entries"] > trail.length:
            raise Failure(f"it is missing. The seal is for {seal['entries']} entries.", trail.length + 1)
        signed = trail.key and trail.key.signed(f"tieline-seal/1:{sha256(canonical(seal))}", line["signature"])
        require(signed and len(line) == 2, "The seal's signature is not valid, so the end may have been cut off.")
        require((seal["entries"], seal["head"]) == (trail.length, trail.head), "The seal is of another bundle.")
        require(seal["layout"] == layout, "The header was edited, or content was removed, after the bundle was sealed.")
