"""Checks a bundle of evidence as docs/evidence.md describes it.

It shares no code with what wrote the trail, and needs no database, network or Django.
"""

from coordination.reports.verifier.bundle import Summary, verify
from coordination.reports.verifier.chain import Failure

__all__ = ["Failure", "Summary", "verify"]
