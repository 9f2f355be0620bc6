"""The stories in NewsML, other XML and Word files."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from appliance.errors import BoxError
from appliance.files import decode_text
from appliance.workshop.manuscripts.story import Story, time_of

MAX_DOCUMENT_BYTES = 64 << 20

# Tags are compared in lower case and without their namespace.
_ITEMS = ("newsitem", "item", "entry", "story", "article")
_NEWSML_HEADS = ("headline", "subheadline")
_NEWSML_BODIES = ("datacontent", "inlinexml", "inlinedata")
_DATES = (  # the most telling first
    *("thisrevisioncreated", "versioncreated", "contentmodified", "updated", "modified", "firstcreated"),
    *("contentcreated", "published", "created", "datetime", "date", "dateid"),
)
_INLINE = ("a", "b", "i", "u", "em", "strong", "span", "font", "ruby", "rb", "sub", "sup")
_UNREAD = ("rt", "rp", "script", "style", *_DATES)
_WORD_UNREAD = ("del", "movefrom", "fallback", "ppr")  # struck out, repeated for old readers, or layout


def xml_stories(text: str, name: str) -> list[Story]:
    """A story for each news item, or the whole document as one."""
    root = _parse(text, name)
    items = list(_outermost(root, _ITEMS))
    if not _is_newsml(root) and _letters(root) != sum(map(_letters, items)):
        items = []  # there is text outside them, which must not be lost
    return [Story(name, _item_text(item), _date(item) or _date(root)) for item in items or [root]]


def docx_story(data: bytes, name: str) -> Story:
    """The body as it reads with every tracked change accepted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("word/document.xml") as part:
            document = part.read(MAX_DOCUMENT_BYTES + 1)
    except KeyError:
        raise BoxError(f"{name} is an archive but not a Word document; save it as .docx or text") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise BoxError(f"{name} is a damaged Word document ({error}); save it again") from None
    if len(document) > MAX_DOCUMENT_BYTES:
        raise BoxError(f"{name} unpacks to more than {MAX_DOCUMENT_BYTES >> 20} MB; split it")
    return Story(name, _word_text(_parse(decode_text(document, name), name)))


def _parse(text: str, name: str) -> Element:
    if "<!ENTITY" in text:
        raise BoxError(f"{name} declares XML entities, which are not expanded; save it without them")
    # The text is decoded already, and the parser knows no Japanese encoding.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", text).replace("&nbsp;", " ")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise BoxError(f"{name} is damaged XML ({error}); mend it, or save it as text") from None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _outermost(element: Element, tags: tuple[str, ...]) -> Iterator[Element]:
    if _tag(element) in tags:
        yield element
    else:
        for child in element:
            yield from _outermost(child, tags)


def _is_newsml(element: Element) -> bool:
    return next(_outermost(element, _NEWSML_BODIES), None) is not None


def _letters(element: Element) -> int:
    return sum(not char.isascii() and char.isalpha() for text in element.itertext() for char in text)


def _date(item: Element) -> float | None:
    written = {_tag(element): element.text or "" for element in item.iter() if _tag(element) in _DATES}
    written = {key.lower(): value for key, value in item.attrib.items()} | written
    return next((time for tag in _DATES if (time := time_of(written.get(tag, "")))), None)


def _item_text(item: Element) -> str:
    parts = _outermost(item, _NEWSML_HEADS + _NEWSML_BODIES) if _is_newsml(item) else [item]
    lines = (line.strip() for part in parts for line in _xml_text(part).split("\n"))
    # Identifiers and codes are not read aloud.
    return re.sub(r"\n{3,}", "\n\n", "\n".join("" if line.isascii() else line for line in lines))


def _xml_text(element: Element) -> str:
    """Among running text, any element but a paragraph is part of the line."""
    has_own_text = any((text or "").strip() for text in [element.text, *(child.tail for child in element)])
    pieces = [element.text or ""]
    for child in element:
        tag = _tag(child)
        if tag == "br":
            pieces.append("\n")
        elif tag == "rt":
            pieces.append(f"《{_xml_text(child).strip()}》")
        elif tag in _INLINE or (has_own_text and tag not in ("p", "div", "rp", "script", "style")):
            pieces.append(("｜" if tag == "ruby" else "") + _xml_text(child))
        elif tag not in _UNREAD:
            pieces.append(f"\n{_xml_text(child)}\n")
        pieces.append(child.tail or "")
    return "".join(pieces)


def _word_text(element: Element) -> str:
    tag = _tag(element)
    if tag in _WORD_UNREAD:
        return ""
    if tag == "t":
        return element.text or ""
    if tag == "ruby":
        parts = {_tag(child): _word_text(child) for child in element}
        return f"｜{parts.get('rubybase', '')}《{parts.get('rt', '')}》"
    ending = {"p": "\n", "br": "\n", "cr": "\n", "tab": " "}.get(tag, "")
    return "".join(map(_word_text, element)) + ending
