"""Receipts and signed reports: what the parties kept, and the server cannot take back."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from calculations.errors import InputError
from coordination.reports.verifier.chain import Failure, Json, Key, canonical, check_alone, reading, sha256
from coordination.reports.verifier.files import read_values

FORMAT = "tieline-receipt/1"


def load_receipts(paths: Iterable[Path]) -> list[Json]:
    """Every receipt in these files, each checked by itself and with the name of its `file` added."""
    receipts = []
    for path in paths:
        found = [_checked(value, path) for value in read_values(path)]
        if not found:
            raise InputError("it is not JSON. Give a receipt as Tieline issued it.", place=str(path))
        receipts += found
    return receipts


def is_report(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("report"), dict) and "receipt" in value


def _checked(value: Any, path: Path) -> Json:
    receipt = value.get("receipt", value) if isinstance(value, dict) else None
    if is_report(value) and receipt is None:
        raise InputError("it is a draft, which nobody has signed. Give an issued report.", place=str(path))
    if not isinstance(receipt, dict) or receipt.get("format") != FORMAT:
        raise InputError(f"it holds something that is not a receipt ({FORMAT}).", place=str(path))
    try:
        with reading(None):
            check_alone(receipt, Key(receipt["public_key"]))
            if not isinstance(receipt["sequence"], int) or receipt["sequence"] < 1:
                raise Failure("it has no entry number.")
            if is_report(value):
                _check_report(value["report"], json.loads(receipt["content"]))
    except Failure as failure:
        raise Failure(f"{path.name} is not genuine: {failure.cause}") from None
    return receipt | {"file": path.name}


def _check_report(report: Json, content: Json) -> None:
    signs_a_report = content["action"] in ("report.issued", "report.published")
    if not signs_a_report or content["data"]["digest"] != sha256(canonical(report)):
        raise Failure("the report is not the one that was signed.")
