"""A report as a file to download."""

import json
import threading
from datetime import datetime
from functools import lru_cache

from django.http import HttpResponse

from coordination.exchange.export import XLSX, download
from coordination.reports.models import Document, Frozen
from coordination.reports.quarterly.layout import lay_out
from coordination.reports.quarterly.pdf import to_pdf
from coordination.reports.quarterly.workbook import to_workbook
from validation.audit.receipts import Receipt, canonical
from validation.records import Record

TYPES = {"pdf": "application/pdf", "xlsx": XLSX, "json": "application/json"}

_one_at_a_time = threading.Lock()


def receipt_of(frozen: Frozen) -> Record:
    return Receipt(frozen.entry).to_record()


def render(document: Document, receipt: Record | None, file_format: str, *, made_at: datetime) -> bytes:
    if file_format == "json":
        return json.dumps({"report": document, "receipt": receipt}, ensure_ascii=False, indent=1).encode()
    return (to_pdf if file_format == "pdf" else to_workbook)(lay_out(document, receipt), made_at=made_at)


def draft_file(document: Document, file_format: str, *, now: datetime) -> HttpResponse:
    """A draft, or the preview of a publication. Nobody has signed either."""
    return _file(document, render(document, None, file_format, made_at=now), file_format, "preview")


def signed_file(frozen: Frozen, file_format: str) -> HttpResponse:
    """Anybody may ask for a published report, so each file is made once and by one request at a time."""
    with _one_at_a_time:
        content = _rendered(frozen.text, canonical(receipt_of(frozen)), file_format)
    return _file(frozen.document, content, file_format, "published")


@lru_cache(maxsize=12)
def _rendered(text: str, receipt: str, file_format: str) -> bytes:
    signed = json.loads(receipt)
    return render(json.loads(text), signed, file_format, made_at=datetime.fromisoformat(signed["at"]))


def _file(document: Document, content: bytes, file_format: str, if_withheld: str) -> HttpResponse:
    state = f"v{document['version']}" if document["version"] else "draft"
    parts = ["reductions", document["quarter"], *document["issuers"], state, document["withheld"] and if_withheld]
    return download(content, name=f"{'-'.join(filter(None, parts))}.{file_format}", content_type=TYPES[file_format])
