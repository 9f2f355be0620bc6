"""Ruby in one notation, whichever format it came from: ｜東海林《しょうじ》."""

import re
import unicodedata
from collections.abc import Callable, Sequence

KANJI = "々〆ヶ㐀-鿿豈-﫿𠀀-𲎯"
"""For a character class."""

Glossed = tuple[str, str]
"""Some text, and its reading."""

_READING = "[ぁ-ゖァ-ヶー]{1,60}"
_MARKED = re.compile(f"[｜|]([^｜|《》\n]{{1,30}})《({_READING})》")
_NEIGHBOURS = re.compile(f"(?:{_MARKED.pattern}){{2,}}")
_UNMARKED_NEIGHBOURS = re.compile(f"[｜|]?(?:[{KANJI}]《{_READING}》){{2,}}")


def marked(base: str, ruby: str) -> str:
    """Ruby that is no reading, such as dots for emphasis or a translation, is left out."""
    kana = re.sub(r"[\s・=]", "", unicodedata.normalize("NFKC", ruby))
    written = f"｜{base.strip()}《{kana}》"
    return written if _MARKED.fullmatch(written) else base


def joined_ruby(text: str, into_words: Callable[[list[Glossed]], list[list[Glossed]]] | None = None) -> str:
    """Ruby that was set by the character, 月《やま》見《な》里《し》, as ruby on the word.

    `into_words` may part a run that holds several words.
    """

    def join(neighbours: re.Match[str]) -> str:
        runs: list[list[Glossed]] = []
        for base, kana in _MARKED.findall(neighbours[0]):
            if not runs or (len(base) > 1 and len(runs[-1][-1][0]) > 1):
                runs.append([])
            runs[-1].append((base, kana))
        words = [word for run in runs for word in (into_words(run) if into_words else [run])]
        return "".join("{}{}《{}》".format(neighbours[0][0], *as_one(word)) for word in words)

    def mark(neighbours: re.Match[str]) -> str:
        return re.sub("[｜|]?(.《)", r"|\1", neighbours[0])

    return _NEIGHBOURS.sub(join, _UNMARKED_NEIGHBOURS.sub(mark, text))


def as_one(run: Sequence[Glossed]) -> Glossed:
    return "".join(base for base, _ in run), "".join(kana for _, kana in run)
