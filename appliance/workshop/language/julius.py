"""A language model as Julius keeps it: a forward ARPA file, and a dictionary of lines like

    政府+セーフ [政府] s e: f u
    日本+ニホン @-0.5441 日本+ニホン [日本] n i q p o N

that give the ARPA name, optionally a log10 probability within that name, the output and the phones.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from appliance.bundles.kana import phones_of, reading_of
from appliance.bundles.language import PAUSE, SENTENCE_END, SENTENCE_START, UNKNOWN, LanguageModel
from appliance.errors import BoxError
from appliance.files import replacing
from appliance.workshop.language.arpa import Rows, arpa_text, model_of, read_arpa
from appliance.workshop.language.backoff import MAX_WORDS, Integers
from appliance.workshop.language.packing import (
    FIXED_ENTRIES,
    Entry,
    Pronunciation,
    pack_lexicon,
    pack_trigram,
    unpack_lexicon,
    unpack_trigram,
)
from appliance.workshop.text.documents import read_packed_text

MAX_NGRAMS = 50_000_000  # of one order, once classes are spelled out word by word
MAX_PHONES = 200  # in a word
MAX_PHONE_NAMES = 200

_SILENCES = ("silB", "silE", "sp", PAUSE)
_FIXED_NAMES = [entry.spelling for entry in FIXED_ENTRIES]
# Julius refuses a whole dictionary for one triphone that its list lacks. The Japanese list has no
# doubled N or q, and has q only before the sounds that Japanese doubles: カステッロ loses its q.
_UNMODELLED = re.compile(
    r"N (?=N)|q (?!(?:[kstcpfdb]|h |(?<=[aeio] q )(?:g [au]|j i)(?!:)|(?<=[eiou] q )z u(?!:)))"
)
_LINE = re.compile(
    r"""(?P<name>"[^"]+"|[^ ]+) \ +
        (?: @(?P<log>[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?) \ + [^ ]+ \ + )?
        (?: \[(?P<output>[^]]*)\] | \{(?P<transparent>[^}]*)\} )? \ *
        (?: :[0-9.]+ \ + )?
        (?P<phones>[A-Za-z][A-Za-z0-9:_ ]*)""",
    re.VERBOSE,
)


def export_julius(language: LanguageModel, arpa: Path, dictionary: Path) -> None:
    entries = unpack_lexicon(language.lexicon)
    names = arpa_names(entries)
    with replacing(arpa) as arpa_file, replacing(dictionary) as dictionary_file:
        arpa_file.writelines(text.encode() for text in arpa_text(unpack_trigram(language.trigram), names))
        dictionary_file.writelines(line.encode() for line in _dictionary_lines(entries, names))


def _dictionary_lines(entries: list[Entry], names: list[str]) -> Iterator[str]:
    yield "<s>\t[]\tsilB\n"
    yield "</s>\t[。]\tsilE\n"
    for name, entry in list(zip(names, entries, strict=True))[len(FIXED_ENTRIES) :]:
        for _, phones, probability in entry.pronunciations:
            share = "" if probability == 1 else f"@{math.log10(probability):.4f}\t{name}\t"
            sounds = _UNMODELLED.sub("", " ".join("sp" if phone == PAUSE else phone for phone in phones))
            yield f"{name}\t{share}[{entry.spelling.replace(']', '］')}]\t{sounds}\n"


def arpa_names(entries: list[Entry]) -> list[str]:
    """A distinct name for each word: its spelling and first reading, and its id if those do not suffice."""
    names = dict.fromkeys(_FIXED_NAMES)
    for word, entry in list(enumerate(entries))[len(FIXED_ENTRIES) :]:
        reading = entry.pronunciations[0].reading if entry.pronunciations else ""
        name = re.sub(r'[\s"]', "_", f"{entry.spelling}+{reading}")
        while name in names:
            name += f"+{word}"
        names[name] = None
    return list(names)


def import_julius(arpa: Path, dictionary: Path) -> LanguageModel:
    """Each output of an ARPA name becomes a word, so a class N-gram is spelled out word by word."""
    said: defaultdict[tuple[str, str], list[Pronunciation]] = defaultdict(list)
    for name, output, pronunciation in _read_dictionary(dictionary):
        if name not in _FIXED_NAMES[:UNKNOWN]:
            said[name, output].append(pronunciation)
    if not said:
        raise BoxError(f"{dictionary} holds no words; give the dictionary that belongs to {arpa}")
    names, orders = read_arpa(read_packed_text(arpa), str(arpa))
    numbers = {name: number for number, name in enumerate(names)}
    _check_direction(numbers, orders[1], arpa)
    strangers = [name for name, _ in said if name not in numbers]
    if strangers and ("<unk>" not in numbers or len(strangers) == len(said)):
        raise BoxError(
            f"{dictionary} has '{strangers[0]}', which {arpa} lacks; give two files that belong together"
        )

    # Names that the dictionary lacks stay, unspoken, so that the probabilities still add up.
    known = {name for name, _ in said} | set(_FIXED_NAMES)
    said |= {(name, name): [] for name in names if name not in known}
    entries = [*FIXED_ENTRIES, *(Entry(output, tuple(ways)) for (_, output), ways in said.items())]
    if len(entries) > MAX_WORDS:
        raise BoxError(f"{dictionary} has more than {MAX_WORDS} words; use a smaller vocabulary")
    owners = np.array([numbers.get(name, -1) for name in [*_FIXED_NAMES, *(name for name, _ in said)]])
    model = model_of([_spelled_out(rows, owners, len(names), arpa) for rows in orders], len(entries))
    if strangers:
        # As in Julius, they share the probability of <unk>.
        is_stranger = (owners < 0) & (np.arange(len(owners)) > UNKNOWN)
        model.unigrams[is_stranger] = model.unigrams[UNKNOWN] / len(strangers)
    return LanguageModel(pack_lexicon(entries), pack_trigram(model))


def _check_direction(numbers: dict[str, int], pairs: Rows, arpa: Path) -> None:
    for name in _FIXED_NAMES[:UNKNOWN]:
        if name not in numbers:
            raise BoxError(f"{arpa} has no {name}; make it from sentences marked with <s> and </s>")
    after_start, after_end = (
        np.count_nonzero(pairs.words[:, 0] == numbers[_FIXED_NAMES[word]])
        for word in (SENTENCE_START, SENTENCE_END)
    )
    if after_end > after_start:
        raise BoxError(f"{arpa} runs from right to left; give the forward trigram")


def _spelled_out(rows: Rows, owners: Integers, name_count: int, arpa: Path) -> Rows:
    """Rows of ARPA names as rows of word ids. `owners` gives each word's name, or -1."""
    members = np.argsort(owners, kind="stable")[np.count_nonzero(owners < 0) :]
    sizes = np.bincount(owners[members], minlength=name_count)
    firsts = np.cumsum(sizes) - sizes
    if sizes[rows.words].prod(axis=1, dtype=np.float64).sum() > MAX_NGRAMS:
        raise BoxError(f"{arpa} comes to more than {MAX_NGRAMS} n-grams of one order; prune it first")
    for column in range(rows.words.shape[1]):
        copies = sizes[rows.words[:, column]]
        rows = rows.at(np.repeat(np.arange(len(copies)), copies))
        ranks = np.arange(len(rows.probs)) - np.repeat(np.cumsum(copies) - copies, copies)
        rows.words[:, column] = members[firsts[rows.words[:, column]] + ranks]
    return rows


def _read_dictionary(path: Path) -> Iterator[tuple[str, str, Pronunciation]]:
    phone_names: set[str] = set()
    for number, raw_line in enumerate(read_packed_text(path).split("\n"), 1):
        line = raw_line.replace("\t", " ").strip(" ")
        if line == "DICEND":
            return
        if not line:
            continue
        match = _LINE.fullmatch(line)
        if not match or float(match["log"] or 0) > 0:
            raise BoxError(
                f"{path}, line {number}: not a Julius dictionary entry; write: word [output] phones"
            )
        # The decoder puts pauses between words by itself.
        phones = tuple(phone for phone in match["phones"].split() if phone not in _SILENCES) or (PAUSE,)
        phone_names.update(phones)
        if len(phones) > MAX_PHONES or len(phone_names) > MAX_PHONE_NAMES:
            raise BoxError(f"{path}, line {number}: too many phones, or kinds of them; check the entry")
        name = match["name"].strip('"') or match["name"]
        output = next((text for text in (match["output"], match["transparent"]) if text is not None), name)
        probability = 10 ** max(float(match["log"] or 0), -30)
        yield name, output, Pronunciation(_reading(name, phones), phones, probability)


def _reading(name: str, phones: tuple[str, ...]) -> str:
    """The kana in the name if they fit the phones, since phones cannot tell ヅ from ズ."""
    for kana in re.findall("[ァ-ヶ][ァ-ヶー]*", name)[::-1]:
        if phones_of(kana) == phones:
            return str(kana)
    return reading_of(phones)
