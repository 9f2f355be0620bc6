"""XML as a tree, and HTML or WebVTT's markup as the text that a reader sees."""

import re
from collections.abc import Iterator
from html.entities import name2codepoint
from html.parser import HTMLParser
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from appliance.errors import BoxError
from appliance.files.ruby import marked

INLINE = frozenset("a b i u em strong span font small big mark ins abbr cite q time sub sup ruby rb".split())  # noqa: SIM905
UNSEEN = frozenset("rp script style del s strike template".split())  # noqa: SIM905
_BLOCKS = frozenset(
    "p div br hr li ul ol dl dt dd h1 h2 h3 h4 h5 h6 table tr td th blockquote pre section article "  # noqa: SIM905
    "figure figcaption header footer nav aside title body html".split()
)
_NEVER_CLOSED = ("br", "hr", "img", "input", "meta", "link", "wbr", "source")
_HTML = re.compile(
    rf"</?(?:{'|'.join(sorted((INLINE | UNSEEN | _BLOCKS) - {'q', 's'}))}|img|iframe)(?:\s[^<>]*)?/?>"
    r"|<!--|&(?:[a-z]{2,8}|#x?[0-9a-f]+);",
    re.IGNORECASE,
)
_HIDING_STYLE = re.compile(r"display:\s*none|visibility:\s*hidden|line-through")
_DEEPEST = 200  # open elements


def parse_xml(text: str, name: str) -> Element:
    if "<!ENTITY" in text:
        raise BoxError(f"{name} declares XML entities, which are not expanded; save it without them")
    # The text is decoded already, and the parser knows no Japanese encoding, nor HTML's &nbsp; and its like.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", text)
    text = re.sub(
        r"&(\w+);", lambda e: f"&#{name2codepoint[e[1]]};" if e[1] in name2codepoint else e[0], text
    )
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise BoxError(f"{name} is damaged XML ({error}); mend it, or save it as text") from None
    level = [root]
    for _ in range(_DEEPEST):
        if not (level := [child for element in level for child in element]):
            return root
    raise BoxError(f"{name} is nested too deeply; save it as text")


def tag_of(element: Element) -> str:
    """In lower case and without its namespace."""
    return element.tag.rpartition("}")[2].lower()


def attributes_of(element: Element) -> dict[str, str]:
    """By names in lower case and without their namespace."""
    return {key.rpartition("}")[2].lower(): value for key, value in element.attrib.items()}


def outermost(element: Element, *tags: str) -> Iterator[Element]:
    if tag_of(element) in tags:
        yield element
    else:
        for child in element:
            yield from outermost(child, *tags)


def is_unseen(tag: str, attributes: dict[str, str]) -> bool:
    """Hidden, struck out, or not text at all."""
    return tag in UNSEEN or "hidden" in attributes or bool(_HIDING_STYLE.search(attributes.get("style", "")))


def without_html(text: str) -> str:
    """Text that has no HTML in it stays as it is, with any <VTR> or A&B."""
    return html_text(text) if _HTML.search(text) else text


def html_text(html: str) -> str:
    """A line for each paragraph."""
    parser = _Html()
    # The parser takes <![ for a marked section, and fails on one that it does not know.
    parser.feed(html.replace("<![", "<!"))
    parser.close()
    parser.close_down_to(1)
    return parser.open[0][1]


class _Html(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [("", "", False)]  # each element's tag, its text so far, and whether it is unseen
        self._base_start = 0  # in the text of the open <ruby>

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.partition(".")[0]  # WebVTT writes classes so: <ruby.a>
        if (last := self.open[-1][0]) in ("rt", "rp") and tag in ("rt", "rp", "rb"):
            self.handle_endtag(last)
        elif last == tag and tag in ("p", "li", "td"):
            self.handle_endtag(tag)
        if tag == "ruby":
            self._base_start = 0
        if tag in _BLOCKS:
            self.handle_data("\n")
        if tag not in (*_NEVER_CLOSED, "rb") and len(self.open) < _DEEPEST:
            self.open.append((tag, "", is_unseen(tag, {name: value or "" for name, value in attrs})))

    def handle_endtag(self, tag: str) -> None:
        tags = [open_tag for open_tag, _, _ in self.open]
        if tag in tags:
            self.close_down_to(len(tags) - 1 - tags[::-1].index(tag))

    def handle_data(self, data: str) -> None:
        tag, text, unseen = self.open[-1]
        self.open[-1] = tag, text + data, unseen

    def close_down_to(self, depth: int) -> None:
        while len(self.open) > depth:
            tag, text, unseen = self.open.pop()
            outer_tag, outer, outer_unseen = self.open[-1]
            if tag == "rt" and outer_tag == "ruby":
                outer = outer[: self._base_start] + marked(outer[self._base_start :], text)
                self.open[-1], self._base_start = (outer_tag, outer, outer_unseen), len(outer)
            elif tag != "rt" and not unseen:
                self.handle_data(f"{text}\n" if tag in _BLOCKS else text)
