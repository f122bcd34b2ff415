"""What a reader, or a program, finds in a page."""

import base64
import html.parser
import io
from pathlib import Path

import pandas as pd

HOSTILE = (
    "</script></svg><script>document.title='x'</script><img src=x onerror=alert(1)>\" '&amp;{{7*7}}"
)


class Page(html.parser.HTMLParser):
    """`text` is what is shown, with its spaces made plain."""

    def __init__(self, source):
        super().__init__()
        self.tags, self._texts, self._hidden = [], [], False
        self.feed(source if isinstance(source, str) else Path(source).read_text("utf-8"))
        self.text = " ".join("".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._hidden = tag in ("script", "style")
        self._texts.append(" " * (tag not in ("b", "a", "span")))

    def handle_endtag(self, tag):
        self._hidden = False

    def handle_data(self, data):
        self._texts.append("" if self._hidden else data)

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]

    def download(self, name):
        (address,) = (link["href"] for link in self.all("a") if link.get("download") == name)
        return pd.read_csv(io.BytesIO(base64.b64decode(address.partition(",")[2])))


def squares(codes, key="code", **columns):
    """A GeoJSON of a degree each, in a row from the west."""
    features = [
        {
            "type": "Feature",
            "properties": {key: code} | {name: values[k] for name, values in columns.items()},
            "geometry": square(10 + k, 50),
        }
        for k, code in enumerate(codes)
    ]
    return {"type": "FeatureCollection", "features": features}


def square(west, south, size=1):
    corners = [(0, 0), (size, 0), (size, size), (0, size), (0, 0)]
    return {"type": "Polygon", "coordinates": [[[west + x, south + y] for x, y in corners]]}
