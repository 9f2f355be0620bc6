"""Which of the allowed breaks make the most readable page. Lower costs are better."""

from collections.abc import Sequence
from itertools import accumulate

from appliance.captions.breaks import Break, Piece, fit, text_of
from appliance.captions.grammar import CASE_PARTICLES, MARKS
from appliance.events import COLUMNS, ROWS

BREAK_COST = {
    Break.SENTENCE: -50,
    Break.CLAUSE: -5,
    Break.PHRASE: 0,
    Break.WORD: 50,
    Break.CHARACTER: 100,
    Break.FORBIDDEN: 200,
}
MODIFIER_COST = 4  # of parting 政府の, 大きな or 高い from its noun
VERB_COST = 3  # of parting 規模を or 南部へ from the verb that comes next
IMBALANCE_COST = 0.5  # for each cell by which the two lines differ
UNUSED_CELL_COST = 0.6
UNUSED_LINE_COST = 20
PAGE_END_WEIGHT = 2.5  # the reader cannot glance back across a page's end


def page_lines(page: Sequence[Piece]) -> tuple[str, ...]:
    """One line if that will hold the pieces, otherwise the best two."""
    _, split = _best_split(page)
    return tuple(text_of(line) for line in (page[:split], page[split:]) if line)


def page_cost(pieces: Sequence[Piece], end: int) -> float:
    """Of ending a page before `pieces[end]`, in the middle of a sentence."""
    unused = ROWS * COLUMNS - len(text_of(pieces[:end]))
    waste = UNUSED_CELL_COST * unused + UNUSED_LINE_COST * (unused >= COLUMNS)
    return _best_split(pieces[:end])[0] + PAGE_END_WEIGHT * _break_cost(pieces, end) + waste


def cut_into_pages(pieces: Sequence[Piece]) -> list[slice]:
    """The best pages for a text that is known in full. One page is enough if it breaks between phrases."""
    if _fits_page(pieces) and _best_split(pieces)[0] < BREAK_COST[Break.WORD]:
        return [slice(0, len(pieces))]
    best = {len(pieces): (0.0, len(pieces))}  # by a page's start: the cost of the rest, and the page's end
    for start in reversed(range(len(pieces))):
        ahead = pieces[start : start + ROWS * COLUMNS + 1]
        choices = []
        for length in range(1, len(ahead) + 1):
            if not _fits_page(ahead[:length]):
                break
            choices.append((page_cost(ahead, length) + best[start + length][0], start + length))
        best[start] = min(choices)
    pages = [slice(0, best[0][1])]
    while (start := pages[-1].stop) < len(pieces):
        pages.append(slice(start, best[start][1]))
    return pages


def _fits_page(page: Sequence[Piece]) -> bool:
    ends = list(accumulate(len(piece.text) for piece in page))
    return any(top <= COLUMNS and ends[-1] - top <= COLUMNS for top in ends)


def _break_cost(pieces: Sequence[Piece], index: int) -> float:
    if index == len(pieces):
        return 0
    last = pieces[index - 1].text[-1]
    parts_verb = last == "を" or (last in "にへとがでく" and _is_predicate(pieces[index:]))
    return BREAK_COST[pieces[index].before] + MODIFIER_COST * (last in "のない") + VERB_COST * parts_verb


def _is_predicate(pieces: Sequence[Piece]) -> bool:
    """Whether the first phrase is: it then ends in kana that are no case particle."""
    end = next((at for at, piece in enumerate(pieces) if at and piece.before >= Break.PHRASE), len(pieces))
    last = next((piece.text for piece in reversed(pieces[:end]) if piece.text not in MARKS), "")
    return "ぁ" <= last[-1:] <= "ん" and last not in CASE_PARTICLES


def _best_split(page: Sequence[Piece]) -> tuple[float, int]:
    if fit(page, COLUMNS) == len(page):
        return 0, len(page)
    choices = []
    top, bottom = 0, len(text_of(page))
    for index, piece in enumerate(page):
        if 0 < top <= COLUMNS and bottom <= COLUMNS:
            choices.append((_break_cost(page, index) + IMBALANCE_COST * abs(top - bottom), index))
        top, bottom = top + len(piece.text), bottom - len(piece.text)
    return min(choices)
