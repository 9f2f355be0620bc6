"""Which of a wire's stories still stand. A correction or a withdrawal usually comes in a file of its own."""

import re
from collections.abc import Callable, Iterable, Sequence
from xml.etree.ElementTree import Element

from appliance.files.markup import attributes_of, outermost, tag_of
from appliance.workshop.manuscripts.story import Revision, Story

# An embargoed story stays: it is there to be read once its hour has come.
_WITHDRAWN = re.compile(r"(?:.*[:/])?(?:cancell?ed|withheld|withdrawn|killed)", re.IGNORECASE)
_URN = re.compile(r"urn:newsml:(.+):(\d{1,9})[AU]?", re.IGNORECASE)
_OPENING = 20  # characters of a story, enough to know it by


def revision_of(item: Element) -> Revision | None:
    """Of an item of NewsML 1 or NewsML-G2."""
    status = [
        attributes_of(field).get("formalname") or attributes_of(field).get("qcode") or field.text or ""
        for part in item
        if tag_of(part) in ("newsmanagement", "itemmeta")
        for field in part
        if tag_of(field) in ("status", "pubstatus")
    ]
    fields = {
        tag_of(field): (field.text or "").strip()
        for part in item
        if tag_of(part) in ("identification", "newsidentifier")
        for identifier in outermost(part, "newsidentifier")
        for field in identifier
    }
    identity, number = attributes_of(item).get("guid", ""), attributes_of(item).get("version", "")
    if fields.get("newsitemid"):
        identity = ":".join(fields.get(tag, "") for tag in ("providerid", "dateid", "newsitemid"))
        number = fields.get("revisionid", "")
    elif urn := _URN.fullmatch(fields.get("publicidentifier", "")):
        identity, number = urn[1], urn[2]
    is_withdrawn = any(_WITHDRAWN.fullmatch(word.strip()) for word in status)
    if not identity and not is_withdrawn:
        return None
    return Revision(identity, int(number) if re.fullmatch(r"\d{1,9}", number) else 1, is_withdrawn)


def standing(
    stories: Sequence[Story], revisions: Iterable[Revision], tell: Callable[[str], None]
) -> list[Story]:
    """`revisions` are all that are known. Each story that is left out is named."""
    latest = {revision.identity: revision for revision in sorted(revisions) if revision.identity}
    kept = []
    for story in stories:
        last = story.revision and latest.get(story.revision.identity, story.revision)
        if not last or (last == story.revision and not last.is_withdrawn):
            kept.append(story)
            continue
        opening = story.text.strip().partition("\n")[0][:_OPENING]
        fate = "withdrawn" if last.is_withdrawn else f"superseded by revision {last.number}"
        title = " ".join(filter(None, [last.identity, opening and f"「{opening}」"]))
        tell(f"left out: the story {title} in {story.source}, as it is {fate}")
    return kept
