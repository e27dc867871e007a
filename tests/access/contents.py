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
    """Addresses of one shape are served by the same code: one route, and the same kind of document or export."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    try:
        match = resolve(parts.path)
    except Resolver404:
        return None
    return match.view_name, match.kwargs.get("kind"), *query.get("export", ()), *query.get("format", ())


class Crawler:
    """Gets the starts, and follows links until it has read a few addresses of each shape, whoever it read them as."""

    def __init__(self, starts, each_shape):
        self.starts, self.each_shape = starts, each_shape
        self.read, self.shapes = set(), Counter()

    def crawl(self, client):
        waiting, tried = deque(self.starts), set()
        while waiting:
            url = waiting.popleft()
            shape = _shape(url)
            enough = self.shapes[shape] >= self.each_shape and url not in self.starts
            if shape is None or enough or url in tried or url in self.read:
                continue
            tried.add(url)
            response = client.get(url)
            yield url, response
            links = [response["Location"]] if "Location" in response else []
            if response.status_code == 200:
                self.read.add(url)
                self.shapes[shape] += 1
                if response["Content-Type"].startswith("text/html"):
                    links = Page(text_of(body_of(response))).links()
            waiting += [each for link in links if (each := urljoin(url, link).partition("#")[0]).startswith("/")]
