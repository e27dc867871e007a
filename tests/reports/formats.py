"""Reading a report back from each of its formats."""

import html
import io
import re
import zipfile

import openpyxl
import pypdf


def page_rows(response):
    rows = re.findall(r"<tr.*?</tr>", response.text, re.S)
    return [
        [html.unescape(re.sub("<.*?>", "", cell)) for cell in re.findall(r"<td.*?</td>", row, re.S)] for row in rows
    ]


def pdf_lines(content):
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    return [" ".join(line.split()) for page in pages for line in page.extract_text().splitlines()]


def sheets(content):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(io.BytesIO(content))}


def all_text(client, url):
    """Everything in each format, metadata included."""
    pdf, workbook, data = (client.get(url, {"export": name}) for name in ("pdf", "xlsx", "json"))
    reader = pypdf.PdfReader(io.BytesIO(pdf.content))
    hidden = f"{reader.metadata} {reader.outline} {reader.xmp_metadata.stream.get_data().decode()} {pdf.headers}"
    with zipfile.ZipFile(io.BytesIO(workbook.content)) as archive:
        parts = " ".join(archive.read(name).decode() for name in archive.namelist())
    return {
        "page": client.get(url).text + client.get(url, {"part": "annexes"}).text,
        "pdf": " ".join(pdf_lines(pdf.content)) + hidden,
        "xlsx": parts,
        "json": data.text,
    }
