"""What a response says, whatever its format, and where it leads."""

import io
import zipfile
from collections import Counter, deque
from html.parser import HTMLParser
from urllib.parse import parse_qs, urljoin, urlsplit

from django.urls import Resolver404, resolve
from pypdf import PdfReader


def body_of(response):
    if response.streaming:
        response.streaming_content = parts = list(response.streaming_content)
        return b"".join(parts)
    return response.content


def text_of(body):
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            return "\n".join(text_of(archive.read(name)) for name in archive.namelist())
    if body.startswith(b"%PDF"):
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(body)).pages)
    return body.decode(errors="replace")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.elements = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def links(self):
        return [own[name] for _, own in self.elements for name in ("href", "hx-get") if own.get(name)]


def _shape(url):
    """Addresses of one shape are served by the same code: one route, the same parameters, the same export."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    try:
        match = resolve(parts.path)
    except Resolver404:
        return None
    words = [value for value in match.kwargs.values() if isinstance(value, str) and value.islower()]
    return match.view_name, *words, *sorted(query), *query.get("export", ()), *query.get("format", ())


def crawl(client, starts, each_shape):
    """Get the starts, and follow links to a few addresses of each shape."""
    waiting, seen, taken = deque(starts), set(starts), Counter(map(_shape, starts))
    while waiting:
        url = waiting.popleft()
        response = client.get(url)
        yield url, response
        links = [response["Location"]] if "Location" in response else []
        if response.status_code == 200 and response.get("Content-Type", "").startswith("text/html"):
            links = Page(text_of(body_of(response))).links()
        for link in (urljoin(url, link).partition("#")[0] for link in links):
            shape = _shape(link) if link.startswith("/") else None
            if shape and link not in seen and taken[shape] < each_shape:
                seen.add(link)
                taken[shape] += 1
                waiting.append(link)
