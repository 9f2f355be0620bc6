"""A Word document as it prints with every tracked change accepted, less what is struck out.

python-docx is of no use here, since it passes over ruby, fields and tracked changes.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from appliance.errors import BoxError
from appliance.files import decode_text
from appliance.files.markup import attributes_of, outermost, parse_xml, tag_of
from appliance.files.office import opened
from appliance.files.ruby import marked

_BODY = re.compile(r"word/document\d*\.xml")
_STYLES = "word/styles.xml"
_UNREAD = ("del", "movefrom", "fallback", "ppr", "rpr")  # deleted, repeated for old readers, or layout
_HIDING = ("vanish", "strike", "dstrike")
_SIGNS = {"br": "\n", "cr": "\n", "tab": "\t", "nobreakhyphen": "-"}
# Ruby as Word 97 set it, and as later ones do in compatibility mode: EQ \o\ad(\s\up 9(やまなし),月見里)
_RUBY_FIELD = re.compile(
    r"\s*EQ\b.*?\\o(?:\s*\\a\w)?\s*\(\s*\\s\s*\\(?:up|do)\s*\d+\s*\((.*?)\)[,;](.*)\)\s*", re.I
)
_LONGEST_FIELD = 1000  # characters


def word_rows(data: bytes, name: str) -> list[list[str]]:
    """A row of one cell for each paragraph, and the rows of each table."""
    with opened(data, name) as archive:
        parts = {
            "styles" if part == _STYLES else "body": parse_xml(decode_text(archive.read(part), name), name)
            for part in sorted(archive.namelist(), reverse=True)
            if part == _STYLES or _BODY.fullmatch(part)
        }
    if "body" not in parts:
        raise BoxError(f"{name} is an archive but not a Word document; save it as .docx or text")
    return list(_Reader(parts.get("styles", Element(""))).rows(parts["body"]))


def _child(element: Element | None, *path: str) -> Element | None:
    for tag in path:
        element = None if element is None else next((c for c in element if tag_of(c) == tag), None)
    return element


def _value(element: Element | None, *path: str) -> str:
    found = _child(element, *path)
    return "" if found is None else attributes_of(found).get("val", "")


def _hiding(properties: Element | None) -> dict[str, bool]:
    found = [] if properties is None else [child for child in properties if tag_of(child) in _HIDING]
    return {tag_of(child): _value(child) not in ("0", "false", "off") for child in found}


def _field_text(code: str) -> str | None:
    ruby = _RUBY_FIELD.fullmatch(code[:_LONGEST_FIELD])
    return marked(ruby[2], ruby[1]) if ruby else None


class _Reader:
    def __init__(self, styles: Element) -> None:
        self._styles = {attributes_of(style).get("styleid"): style for style in outermost(styles, "style")}
        self._paragraph_style = ""
        self._boxes: list[Element] = []  # of text, anchored in the paragraph that is being read
        self._fields: list[str] = []  # the codes of those that are open, the innermost last
        self._in_ruby_field = False  # past its code, where a stale copy of its text may follow

    def rows(self, element: Element) -> Iterator[list[str]]:
        text = ""
        for block in outermost(element, "p", "tr", *_UNREAD):
            if tag_of(block) == "tr" and _child(block, "trpr", "del") is None:
                yield [text for cell in outermost(block, "tc") for text in self._cell(cell)]
            elif tag_of(block) == "p":
                self._paragraph_style = _value(block, "ppr", "pstyle")
                text += self._text(block)
                if _child(block, "ppr", "rpr", "del") is None:  # else it runs on into the next
                    yield [text]
                    text = ""
                boxes, self._boxes = self._boxes, []
                for box in boxes:
                    yield from self.rows(box)
        if text:
            yield [text]

    def _cell(self, cell: Element) -> list[str]:
        """With an empty one for each further column that it spans."""
        span = _value(cell, "tcpr", "gridspan")
        further = int(span) - 1 if re.fullmatch(r"\d\d?", span) else 0
        return ["\n".join(text for row in self.rows(cell) for text in row).strip(), *[""] * further]

    def _text(self, element: Element) -> str:
        tag = tag_of(element)
        if tag in _UNREAD:
            return ""
        if tag == "txbxcontent":
            self._boxes.append(element)
            return ""
        if tag == "fldchar":
            return self._field_mark(attributes_of(element).get("fldchartype", ""))
        if tag == "instrtext" and self._fields:
            self._fields[-1] += element.text or ""
        if tag == "ruby":
            parts = {tag_of(child): self._text(child) for child in element}
            return marked(parts.get("rubybase", ""), parts.get("rt", ""))
        if tag == "fldsimple" and (ruby := _field_text(attributes_of(element).get("instr", ""))):
            return ruby
        if tag == "t":
            return "" if self._in_ruby_field else element.text or ""
        # A hidden run is read too, since it may open or close a field.
        text = "".join(map(self._text, element)) + _SIGNS.get(tag, "")
        return "" if tag == "r" and self._is_hidden(element) else text

    def _field_mark(self, kind: str) -> str:
        if kind == "begin":
            self._fields.append("")
        elif self._fields:
            ruby = _field_text(self._fields.pop() if kind == "end" else self._fields[-1])
            self._in_ruby_field = kind != "end" and ruby is not None
            if kind == "end":
                return ruby or ""
        return ""

    def _is_hidden(self, run: Element) -> bool:
        styled = self._of_style(self._paragraph_style) | self._of_style(_value(run, "rpr", "rstyle"))
        return any((styled | _hiding(_child(run, "rpr"))).values())

    def _of_style(self, name: str, depth: int = 10) -> dict[str, bool]:
        if (style := self._styles.get(name)) is None or not depth:
            return {}
        return self._of_style(_value(style, "basedon"), depth - 1) | _hiding(_child(style, "rpr"))
