from typing import Any

from coordination import clock
from coordination.management.base import TielineCommand
from coordination.operations import installation
from coordination.reports.evidence.commands import require_trail
from coordination.reports.evidence.keys import rotate_signing_key
from validation.actors import Actor


class Command(TielineCommand):
    help = "Sign the trail with a new key from now on, and print its fingerprint."

    def handle(self, *args: Any, **options: Any) -> None:
        require_trail()
        installation.require_signing_key()
        receipt = rotate_signing_key(actor=Actor("Command line", automatic=True), now=clock.now())
        self.stdout.write(receipt.entry.data["fingerprint"])
        self.note(f"Entry {receipt.sequence}, signed with the old key, names the new one. Take a backup now.")
