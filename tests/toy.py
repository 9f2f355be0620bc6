"""A toy world for testing the core: made-up HMMs, a trigram from ARPA text, and speech drawn from them."""

import tempfile
from pathlib import Path

import numpy as np

from appliance.bundles.acoustic import FrontEnd, Mfcc, Network, SearchSettings
from appliance.bundles.bundle import Bundle
from appliance.bundles.kana import PHONES, phones_of
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.language.julius import import_julius

READINGS = {
    "橋": "ハシ", "箸": "ハシ", "を": "オ", "渡る": "ワタル", "使う": "ツカウ", "川": "カワ", "の": "ノ",
    "店": "ミセ", "雨": "アメ", "飴": "アメ", "が": "ガ", "降る": "フル", "今日": "キョー", "は": "ワ",
}  # fmt: skip
BIGRAMS = {
    "の 橋": -0.7,
    "の 箸": -0.75,
    "川 の": -0.3,
    "店 の": -0.3,
    "橋 を": -0.3,
    "箸 を": -0.3,
    "降る </s>": -0.1,
}
BIGRAMS |= {"雨 が": -0.5, "飴 が": -0.6, "を 渡る": -0.6, "を 使う": -0.6}
TRIGRAMS = {"川 の 橋": -0.1, "店 の 箸": -0.1, "橋 を 渡る": -0.05, "箸 を 使う": -0.05}


def language(readings=READINGS, bigrams=BIGRAMS, trigrams=TRIGRAMS):
    unigrams = ["-99\t<s>\t0", "-1\t</s>", *(f"-1.5\t{word}\t-0.2" for word in readings)]
    orders = [unigrams, [f"{p}\t{words}\t-0.5" for words, p in bigrams.items()]]
    orders.append([f"{p}\t{words}" for words, p in trigrams.items()])
    arpa = ["\\data\\", *(f"ngram {n}={len(rows)}" for n, rows in enumerate(orders, 1))]
    for n, rows in enumerate(orders, 1):
        arpa += ["", f"\\{n}-grams:", *rows]
    entries = [f"{word}\t[{word}]\t{' '.join(phones_of(kana))}" for word, kana in readings.items()]
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "toy.arpa"), Path(folder, "toy.dict")
        paths[0].write_text("\n".join([*arpa, "", "\\end\\", ""]))
        paths[1].write_text("\n".join(["<s>\t[]\tsilB", "</s>\t[]\tsilE", *entries, ""]))
        return import_julius(*paths)


def hmms(length=3, dimensions=13, mixtures=2, codebooks=None, seed=0):
    """Each phone has four unrelated HMMs, chosen by its neighbours, so a wrong context scores badly."""
    rng = np.random.default_rng(seed)
    left, centre, right = np.indices((len(PHONES),) * 3)
    contexts = np.where(centre == 0, 0, 4 * centre + 2 * (left % 2) + right % 2)
    states = 4 * len(PHONES) * length
    shape = (codebooks or states, mixtures, dimensions)
    return HmmSet(
        phone_names=list(PHONES),
        contexts=contexts.astype(np.uint16),
        pause_hmms=[0],
        hmm_states=np.arange(states, dtype=np.int32).reshape(-1, length),
        self_loops=np.full((states // length, length), 0.5, np.float32),
        codebooks=(np.arange(states) % shape[0]).astype(np.int32),
        log_weights=np.log(rng.dirichlet([5] * mixtures, states)).astype(np.float32),
        means=rng.normal(0, 1.5, shape).astype(np.float32),
        variances=rng.uniform(0.6, 1.4, shape).astype(np.float32),
    )


def front_end(model, frame_seconds=0.02, **search):
    features = Network(np.zeros(1, np.uint8), frame_seconds)
    return FrontEnd(features, quantize(model), SearchSettings(**search))


def bundle():
    acoustic = quantize(hmms(length=1, dimensions=25, mixtures=1))
    return Bundle("toy", {"mfcc": FrontEnd(Mfcc(24, False, False), acoustic, SearchSettings())}, language())


def speak(model, words, readings=READINGS, seed=0, noise=0.5):
    """Frames for the words, two a state, and each word's span of frames. "_" is a pause."""
    rng = np.random.default_rng(seed)
    spoken = [[0] if word == "_" else [PHONES.index(p) for p in phones_of(readings[word])] for word in words]
    phones = np.array([0, *(phone for word in spoken for phone in word), 0])
    states = model.hmm_states[model.contexts[phones[:-2], phones[1:-1], phones[2:]]].ravel().repeat(2)
    frames = model.means[model.codebooks[states], 0]
    edges = (np.cumsum([0, *map(len, spoken)]) * 2 * model.hmm_states.shape[1]).tolist()
    spans = [(edges[i], edges[i + 1]) for i, word in enumerate(words) if word != "_"]
    return (frames + rng.normal(0, noise, frames.shape)).astype(np.float32), spans
