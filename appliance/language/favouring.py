"""Makes the recognizer expect the keywords.

One that the lexicon holds keeps its place in the trigram, and so its contexts. The others are added.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from appliance.bundles.language import LanguageModel
from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.language.latin import PART, latin_readings
from appliance.language.lexicon import Addition, extended
from appliance.language.mixture import Mixture, uniform
from appliance.language.reading import Reader
from appliance.language.spelling_index import SpellingIndex
from appliance.language.words import MAX_READINGS, new_word
from appliance.recognizer.models import Language

KEYWORD_CHANCE = 2e-3  # of each, anywhere: a commentator's commonest are several times that
ALL_KEYWORDS_CHANCE = 0.1  # what they take together at most, as in the paper's commentary

_LONE_KANJI = re.compile("[㐀-鿿]")  # in a name it may be read in any way


def with_keywords(mixture: Mixture, keywords: Sequence[NewWord], warn: Callable[[str], None]) -> Mixture:
    """`warn` is told of each reading that is only a guess, and of each keyword that is left out."""
    if not keywords:
        return mixture
    model = mixture.bundle.language
    index, lexicon = SpellingIndex(model.lexicon), model.lexicon
    known: dict[int, list[int]] = {}
    for number, word in index.find([keyword.spelling for keyword in keywords]):
        known.setdefault(number, []).append(word)
    reader: Reader | None = None
    favoured: list[int] = []
    readings: list[str] = []
    additions: list[Addition] = []
    for number, (spelling, said) in enumerate(keywords):
        words = [word for word in known.get(number, []) if index.readings(word)]
        if said:
            words = [word for word in words if index.readings(word)[0] == said[0]]
        heard = [reading for word in words for reading in index.readings(word)]
        if not said and not words:
            reader = reader or Reader(Language(model, lexicon.phone_names, mixture.mixed_in))
            said = _read(reader, index, spelling, warn)
        if unheard := tuple(reading for reading in said if reading not in heard):
            words.append(len(lexicon.spellings) + len(additions))
            additions.append(Addition.of(NewWord(spelling, unheard)))
        favoured += words
        readings += [*heard, *unheard]
    if not favoured:
        return mixture
    share = min(KEYWORD_CHANCE * len(favoured), ALL_KEYWORDS_CHANCE)
    mixed_in = [(trigram, weight * (1 - share)) for trigram, weight in mixture.mixed_in]
    bundle = replace(mixture.bundle, language=LanguageModel(extended(lexicon, additions), model.trigram))
    return mixture._replace(
        bundle=bundle, mixed_in=[*mixed_in, (uniform(favoured), share)], keywords=readings
    )


def _read(
    reader: Reader, index: SpellingIndex, spelling: str, warn: Callable[[str], None]
) -> tuple[str, ...]:
    with suppress(BoxError):  # unless it is all kana
        return new_word(spelling, spelling).readings

    def look_up(letters: str) -> tuple[str, ...]:
        found = index.find([letters, letters.upper()])
        return tuple(reading for _, word in found for reading in index.readings(word))

    ways, is_guess = [], False
    for part in PART.findall(spelling) if re.search("[A-Za-z]", spelling) else [spelling]:
        if part.isascii() and PART.fullmatch(part):
            ways.append(latin_readings(part, look_up))
            is_guess |= bool(re.search("[a-z]{2}", part)) and not look_up(part)
        else:
            words = [word for word in reader.words(part) if any(map(str.isalnum, word.text))]
            is_read = all(word.readings for word in words)
            ways.append(("".join(word.readings[0] for word in words),) if is_read else ())
            is_guess |= any(word.guessed or _LONE_KANJI.fullmatch(word.text) for word in words)
    said = tuple(dict.fromkeys(map("".join, islice(product(*ways), MAX_READINGS))))
    try:
        new_word(spelling, "/".join(said))
    except BoxError:
        warn(f"the keyword {spelling} has no known reading and is not favoured; write {spelling},READING")
        return ()
    if is_guess:
        warn(f"the keyword {spelling} is taken to be read {said[0]}; if it is not, write {spelling},READING")
    return said
