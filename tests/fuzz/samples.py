"""The smallest sound files of each kind: where the fuzzers start, and models for tests that need many."""

import struct
from dataclasses import replace

import numpy as np

from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.kana import PHONES
from appliance.bundles.pack import NewWord, Pack, save_pack
from appliance.bundles.voice import PRINT_VALUES, Adaptation, Voice, VoicePrint, save_voice
from appliance.workshop.acoustic.importer import import_front_ends
from appliance.workshop.language.julius import import_julius

DIMENSIONS = 25
HMM_NAMES = [*PHONES, "a-k+i"]
TRANSITIONS = np.array([[0, 1, 0, 0], [0, 0.6, 0.4, 0], [0, 0, 0.6, 0.4], [0, 0, 0, 0]])

ARPA = """\\data\\
ngram 1=7
ngram 2=6
ngram 3=2

\\1-grams:
-99 <s> -0.3
-0.9 </s>
-2.0 <unk>
-0.6 今日+キョー -0.2
-0.6 は+ワ -0.4
-0.7 雨+アメ -0.1
-0.8 <地名> -0.1

\\2-grams:
-0.3 <s> 今日+キョー -0.1
-0.5 <s> <地名>
-0.2 今日+キョー は+ワ -0.2
-0.3 は+ワ 雨+アメ
-0.4 雨+アメ </s>
-0.4 <地名> は+ワ

\\3-grams:
-0.1 <s> 今日+キョー は+ワ
-0.2 今日+キョー は+ワ 雨+アメ

\\end\\
"""
DICTIONARY = """<s> [] silB
</s> [。] silE
今日+キョー [今日] ky o:
は+ワ [は] w a
雨+アメ [雨] a m e
<地名> @-0.3 秋田 [秋田] a k i t a
<地名> @-0.3 日本 [日本] n i q p o N
えー {えー} e:
"""
TRIPHONE_LIST = "".join(f"{phone}-k+i a-k+i\n" for phone in PHONES)

_MEANS = np.random.default_rng(0).normal(0, 2, (8, DIMENSIONS)).round(2)
_MEANS[:2] += 30  # silence fits nothing, so that any speech gives words
_VARIANCE = np.full(DIMENSIONS, 20.0)


def _states_of(number):
    return (0, 0) if number == 0 else (1 + number % 3, 1 + number // 3 % 3)


def _text(values):
    return " ".join(f"{value:g}" for value in np.ravel(values))


def hmmdefs(tied=False):
    lines = [f"~o <STREAMINFO> 1 {DIMENSIONS} <VECSIZE> {DIMENSIONS} <NULLD> <MFCC_E_D_N_Z> <DIAGC>"]
    lines += [f'~v "v" <VARIANCE> {DIMENSIONS} {_text(_VARIANCE)}', f'~t "t" <TRANSP> 4 {_text(TRANSITIONS)}']
    for number, mean in enumerate(_MEANS, 1):
        lines.append(f'~m "g{number}" <MEAN> {DIMENSIONS} {_text(mean)} ~v "v" <GCONST> 1')
    for state in range(4):
        if tied:
            lines.append(f'~s "s{state}" <NUMMIXES> 8 <TMIX> g {"0.01 " * 2 * state}0.4*{8 - 2 * state}')
        else:
            mixtures = " ".join(f'<MIXTURE> {n} 0.5 ~m "g{2 * state + n}"' for n in (1, 2))
            lines.append(f'~s "s{state}" <NUMMIXES> 2 {mixtures}')
    for number, name in enumerate(HMM_NAMES):
        states = '<STATE> 2 ~s "s{}" <STATE> 3 ~s "s{}"'.format(*_states_of(number))
        lines.append(f'~h "{name}" <BEGINHMM> <NUMSTATES> 4 {states} ~t "t" <ENDHMM>')
    return "\n".join(lines).encode()


def binhmm(tied=False):
    def floats(values):
        return np.asarray(values, ">f4").tobytes()

    def table(items, names=None):
        names = names or [""] * len(items)
        named = (name.encode() + b"\0" + item for name, item in zip(names, items, strict=True))
        return struct.pack(">I", len(items)) + b"".join(named)

    size, halves = struct.pack(">H", DIMENSIONS), floats(np.log([0.5, 0.5]))
    data = b"JBINHMM\n\0" + struct.pack(">55hBi", 1, DIMENSIONS, *[0] * 49, DIMENSIONS, 0, 0, 0x9C6, tied, 2)
    data += table([struct.pack(">H", 4) + floats(np.log10(TRANSITIONS + 1e-30))])
    data += table([size + floats(_VARIANCE)])
    data += table([size + floats(mean) + struct.pack(">If", 0, 1) for mean in _MEANS])
    if tied:
        data += table([struct.pack(">III", 2, 2 * book, 2 * book + 1) for book in range(2)])
        data += table([struct.pack(">hI", -1, min(state, 1)) + halves for state in range(4)])
    else:
        data += table([struct.pack(">hII", 2, 2 * state, 2 * state + 1) + halves for state in range(4)])
    hmms = [struct.pack(">H5I", 4, 4, *_states_of(number), 4, 0) for number in range(len(HMM_NAMES))]
    return data + table(hmms, HMM_NAMES)


def tiny_bundle(path, tied=False):
    """A real bundle of six words, which hears some of them in any speech. Its name is the file's."""
    source = path.with_name(f".{path.stem}-source")
    source.mkdir()
    (source / "hmmdefs").write_bytes(hmmdefs(tied))
    front_ends = import_front_ends(source)
    (source / "arpa").write_text(ARPA, "utf-8")
    (source / "dict").write_text(DICTIONARY, "utf-8")
    language = import_julius(source / "arpa", source / "dict")
    save_bundle(Bundle(path.stem, front_ends, language, built="2026-04-01T00:00:00+00:00"), path)
    return path


def changed_bundle(source, path, **changes):
    save_bundle(replace(load_bundle(source), name=path.stem, **changes), path)
    return path


def tiny_pack(path, bundle_path, word="晴れ", reading="ハレ"):
    """The trigram of a tiny bundle again, with a new word in the place of its last."""
    bundle = load_bundle(bundle_path)
    base_words = np.arange(len(bundle.language.lexicon.spellings) - 1, dtype=np.uint32)
    new_words = [NewWord(word, (reading,))]
    label = path.stem, bundle.name, bundle.digest, 0.5, 1
    save_pack(Pack(*label, base_words, new_words, bundle.language.trigram), path)
    return path


def tiny_voice(path, bundle):
    timbre = VoicePrint(1000, np.zeros(PRINT_VALUES, np.float32), np.eye(PRINT_VALUES, dtype=np.float32))
    transform = np.eye(DIMENSIONS, DIMENSIONS + 1, dtype=np.float32)
    shifts = np.ones((2, DIMENSIONS), np.int16), np.ones(2, np.int16)
    adaptation = Adaptation(transform, np.arange(2, dtype=np.uint32), *shifts)
    save_voice(Voice(path.stem, bundle.name, bundle.digest, 60.0, timbre, {"mfcc": adaptation}), path)
    return path
