"""Lists of people and places as text, so that each name is followed by what follows names of its class."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from appliance.bundles.pack import can_be_said
from appliance.workshop.text.corpus import Corpus, analyse
from appliance.workshop.text.documents import read_packed_text
from appliance.workshop.text.tokens import Token

SURNAME, GIVEN_NAME, PLACE = "名詞,固有名詞,人名,姓", "名詞,固有名詞,人名,名", "名詞,固有名詞,地名,一般"

_LONG_VOWELS = re.compile(
    "(?<=[オコゴソゾトドノホボポモヨョロ])[ウオ]|(?<=[エケゲセゼテデネヘベペメレ])[イエ]"
    "|(?<=[ウクグスズツヌフブプムユュル])ウ|(?<=[イキギシジチニヒビピミリ])イ"
)
_GIVEN_NAME = re.compile("[ぁ-ゖ]{2,4}|[ァ-ヶー]{2,4}|[々一-鿿]{1,3}")
_UNITS = {"都": "ト", "府": "フ", "県": "ケン", "郡": "グン", "市": "シ", "区": "ク"} | {
    "町": "チョウ|マチ",
    "村": "ムラ|ソン",
}
_LONGEST_SEQUEL = 12  # words
_PLACE_USES = 8  # a town is in the news oftener than a person in the lists


def pronounced(kana: str) -> str:
    """A reading as dictionaries write it, as it is said: ショウヘイ is ショーヘー."""
    return _LONG_VOWELS.sub("ー", kana.replace("ヅ", "ズ").replace("ヂ", "ジ"))


def read_names(folder: Path, dictionary: Iterable[Token]) -> list[list[Token]]:
    """The words of each name in the folder's lists. Neighbourhoods are too many, and too seldom named.

    A row is a spelling and its katakana; a place has a third column, which says what it is.
    """
    surnames = defaultdict(list)
    for token in dictionary:
        if token.kind == SURNAME:
            surnames[token.text].append(token)
    unit_tokens = {words[-1].text: words[-1] for words in analyse([f"東京{u}" for u in _UNITS]).sentences()}
    names = []
    for file in sorted(folder.glob("*.tsv*")):
        for row in (line.replace(" ", "").split("\t") for line in read_packed_text(file).splitlines()):
            if len(row) == 2 and (name := _person(row[0], row[1], surnames)):
                names += [name, name[:1]]
            elif len(row) == 3 and row[2] != "neighborhood":
                names += [*_places(row[0], row[1], unit_tokens)] * _PLACE_USES
    return [name for name in names if all(can_be_said(token.readings[0]) for token in name)]


def _person(text: str, kana: str, surnames: dict[str, list[Token]]) -> list[Token]:
    """A known surname and a given name, or nothing for a stage name."""
    for cut in range(len(text) - 1, 0, -1):
        for surname in surnames.get(text[:cut], ()):
            length = len(surname.readings[0])
            is_read_so = pronounced(kana[:length]) == pronounced(surname.readings[0])
            if is_read_so and len(kana) > length + 1 and _GIVEN_NAME.fullmatch(text[cut:]):
                return [surname, Token(text[cut:], (pronounced(kana[length:]),), GIVEN_NAME)]
    return []


def _places(text: str, kana: str, unit_tokens: dict[str, Token]) -> Iterator[list[Token]]:
    """札幌市中央区 is said whole, but 虻田郡倶知安町 without its county."""
    outer = re.fullmatch("(.{2,}?)(市)(.+区)|(.+?)(郡)(.+[町村])", text)
    words = []
    if outer:
        stem, unit, text = filter(None, outer.groups())
        parts = re.fullmatch(f"(.{{2,}}?){_UNITS[unit]}(.{{3,}})", kana)
        if not parts:
            return
        kana = parts[2]
        words = [Token(stem, (pronounced(parts[1]),), PLACE), unit_tokens[unit]] if unit == "市" else []
    if text[-1] in _UNITS and (said := re.fullmatch(f"(.+)(?:{_UNITS[text[-1]]})", kana)):
        yield [*words, Token(text[:-1], (pronounced(said[1]),), PLACE), unit_tokens[text[-1]]]


def in_sentences(names: list[list[Token]], corpora: Sequence[Corpus]) -> Corpus:
    """Each name, and then the rest of a sentence that named another of its class; each corpus alike."""
    sequels = [_sequels(corpus) for corpus in corpora]
    draws = np.random.default_rng(0).integers(1 << 30, size=(len(names), 2)).tolist()
    offers = {kind: [own[kind] for own in sequels if own[kind]] for kind in (SURNAME, GIVEN_NAME, PLACE)}

    def sentences() -> Iterator[list[Token]]:
        for name, (source, number) in zip(names, draws, strict=True):
            offered = offers[PLACE if name[0].kind == PLACE else name[-1].kind] or [[[]]]
            own = offered[source % len(offered)]
            yield name + own[number % len(own)]

    return Corpus.of(sentences())


def _sequels(corpus: Corpus) -> defaultdict[str, list[list[Token]]]:
    """By class, what follows a name up to the sentence's end. A place includes its 市 or 町."""
    ends, found = corpus.ends(), defaultdict(list)
    is_name = np.array([token.kind in (SURNAME, GIVEN_NAME, PLACE) for token in corpus.tokens])
    places = np.flatnonzero(is_name[corpus.ids])
    for place, end in zip(places.tolist(), ends[ends.searchsorted(places, "right")].tolist(), strict=True):
        if end - place <= _LONGEST_SEQUEL + 2:
            name, *rest = (corpus.tokens[number] for number in corpus.ids[place : end - 1])
            if name.kind == PLACE and (not rest or rest.pop(0).text not in _UNITS):
                continue
            if not rest or "固有名詞" not in rest[0].kind:
                found[name.kind].append(rest)
    return found
