"""A report as one HTML file that needs nothing else, to print, save or attach."""

import base64
import hashlib
from importlib.resources import files

import jinja2

_TEMPLATES = jinja2.Environment(
    autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
)


class HtmlPage:
    """The `page.html` of a package, with its `page.css` after those of `styles_of`.

    `policy` is its Content-Security-Policy: it has no script, and may load nothing. Only a page
    that is `framed` may be shown in a frame, and only by the dashboard.
    """

    def __init__(self, package: str, *styles_of: str, framed: bool = False) -> None:
        self._template = _TEMPLATES.from_string(_read(package, "page.html"))
        self._style = "".join(_read(each, "page.css") for each in (*styles_of, package))
        digest = base64.b64encode(hashlib.sha256(self._style.encode()).digest()).decode()
        self.policy = (
            f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; base-uri 'none'; "
            f"form-action 'none'; frame-ancestors '{'self' if framed else 'none'}'"
        )

    def render(self, **values: object) -> str:
        return self._template.render(style=self._style, **values)


def _read(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")
