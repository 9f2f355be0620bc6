"""The stories in NewsML, RSS, other XML and Word files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from appliance.files.markup import (
    INLINE,
    attributes_of,
    is_unseen,
    outermost,
    parse_xml,
    tag_of,
    without_html,
)
from appliance.files.ruby import marked
from appliance.files.word import word_rows
from appliance.workshop.manuscripts.revisions import revision_of
from appliance.workshop.manuscripts.story import Story, time_of

# Tags are compared in lower case and without their namespace.
_ITEMS = ("newsitem", "item", "entry", "story", "article")
_FEEDS = ("rss", "rdf", "feed")
_NEWSML_HEADS = ("headline", "subheadline")
_NEWSML_BODIES = ("datacontent", "inlinexml", "inlinedata")
_DATES = (  # the most telling first
    *("thisrevisioncreated", "versioncreated", "contentmodified", "updated", "modified", "firstcreated"),
    *("contentcreated", "published", "pubdate", "created", "datetime", "date", "dateid"),
)


def xml_stories(text: str, name: str) -> list[Story]:
    """A story for each news item, or the whole document as one."""
    root = parse_xml(text, name)
    items = list(outermost(root, *_ITEMS))
    if _is_newsml(root):
        # An item may hold others, each with a status of its own.
        items = [element for element in root.iter() if tag_of(element) == "newsitem"] or items
    elif tag_of(root) not in _FEEDS and _letters(root) != sum(map(_letters, items)):
        items = []  # there is text outside them, which must not be lost
    stories = [Story(name, _item_text(item), _date(item), revision_of(item)) for item in items or [root]]
    latest = None if all(story.time for story in stories) else _date(root)
    return [replace(story, time=story.time or latest) for story in stories]


def docx_story(data: bytes, name: str) -> Story:
    return Story(
        name, "".join(f"{cell}\n" for row in word_rows(data, name) for cell in row).replace("\t", " ")
    )


def _is_newsml(element: Element) -> bool:
    return next(outermost(element, "newsmanagement", "itemmeta", *_NEWSML_BODIES), None) is not None


def _letters(element: Element) -> int:
    return sum(not char.isascii() and char.isalpha() for text in element.itertext() for char in text)


def _date(item: Element) -> float | None:
    written = {tag_of(element): element.text or "" for element in item.iter() if tag_of(element) in _DATES}
    written = attributes_of(item) | written
    return next((time for tag in _DATES if (time := time_of(written.get(tag, "")))), None)


def _item_text(item: Element) -> str:
    parts = _newsml_parts(item) if _is_newsml(item) else [item]
    lines = (line.strip() for part in parts for line in _xml_text(part).split("\n"))
    # Identifiers and codes are not read aloud.
    return re.sub(r"\n{3,}", "\n\n", "\n".join("" if line.isascii() else line for line in lines))


def _newsml_parts(item: Element) -> Iterator[Element]:
    for child in item:
        found = outermost(child, "newsitem", *_NEWSML_HEADS, *_NEWSML_BODIES)
        yield from (part for part in found if tag_of(part) != "newsitem")


def _xml_text(element: Element) -> str:
    """Among running text, any element but a paragraph is part of the line. The text may be HTML."""
    has_own_text = any((text or "").strip() for text in [element.text, *(child.tail for child in element)])
    pieces, base_start = [without_html(element.text or "")], 0
    for child in element:
        tag = tag_of(child)
        if tag == "br":
            pieces.append("\n")
        elif tag == "rt":
            pieces[base_start:] = [marked("".join(pieces[base_start:]), _xml_text(child))]
            base_start += 1
        elif is_unseen(tag, attributes_of(child)):
            pass
        elif tag in INLINE or (has_own_text and tag not in ("p", "div")):
            pieces.append(_xml_text(child))
        elif tag not in _DATES:
            pieces.append(f"\n{_xml_text(child)}\n")
        pieces.append(without_html(child.tail or ""))
    return "".join(pieces)
