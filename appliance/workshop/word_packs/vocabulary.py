"""The union of the vocabularies: the bundle's words, then the manuscripts' new ones."""

from collections.abc import Iterable

from appliance.bundles.language import SENTENCE_END, SENTENCE_START, UNKNOWN
from appliance.bundles.pack import NewWord, can_be_said
from appliance.language.fillers import SPELLINGS as FILLERS
from appliance.language.words import MAX_KANA, MAX_READINGS, MAX_SPELLING
from appliance.workshop.text.tokens import Token
from appliance.workshop.word_packs.base import BaseWords
from appliance.workshop.word_packs.cutting import LISTED, NAME_DOT, is_spoken

_SILENT = -1


class Union:
    def __init__(self, base: BaseWords, tokens: Iterable[Token], phones: set[str]) -> None:
        """`phones` are those that the bundle can hear."""
        self._base, self._phones = base, phones
        self._comma = next(iter(base.spelled("、")), _SILENT)
        self._ids: dict[Token, int] = {}
        lacking = sorted({token for token in set(tokens) if self._in_base(token) is None})
        readings: dict[tuple[str, str], tuple[str, ...]] = {}
        for token in lacking:
            if said := self._readings(token):
                key = token.text, token.readings[0]
                readings[key] = tuple(dict.fromkeys(readings.get(key, ()) + said))[:MAX_READINGS]
        self.new_words = [NewWord(spelling, said) for (spelling, _), said in readings.items()]
        self._new_ids = {key: word for word, key in enumerate(readings, base.size)}
        self.size = base.size + len(self.new_words)

    def id_of(self, token: Token) -> int:
        if token not in self._ids:
            word = self._in_base(token)
            key = token.text, "".join(token.readings[:1])
            self._ids[token] = self._new_ids.get(key, UNKNOWN) if word is None else word
        return self._ids[token]

    def encode(self, sentence: list[Token], with_commas: bool) -> list[int]:
        """From <s> to </s>, or nothing if nothing is spoken."""
        words = [SENTENCE_START]
        for word in map(self.id_of, sentence):
            is_stray = word == self._comma and (not with_commas or words[-1] in (SENTENCE_START, word))
            if word != _SILENT and not is_stray:
                words.append(word)
        if words[-1] == self._comma:
            words.pop()
        return [*words, SENTENCE_END] if len(words) > 1 else []

    def _in_base(self, token: Token) -> int | None:
        if token.text == "、":
            return self._comma
        if token.kind != LISTED and (token.text in FILLERS or not is_spoken(token.text)):
            return _SILENT
        word = self._base.find(token)
        if word is not None and token.kind == LISTED and set(token.readings) - set(self._base.readings(word)):
            return None
        return word

    def _readings(self, token: Token) -> tuple[str, ...]:
        """The token's own, then the bundle's for its spelling, in case the analyser chose wrongly."""
        if not token.readings or len(token.text) > MAX_SPELLING + len(NAME_DOT):
            return ()
        others = [] if token.kind == LISTED else self._base.spelled(token.text)
        readings = [*token.readings, *(self._base.readings(word)[:1] for word in others)]
        return tuple(
            said
            for said in map("".join, readings)
            if len(said) <= MAX_KANA and can_be_said(said, self._phones)
        )
