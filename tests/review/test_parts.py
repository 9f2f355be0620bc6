"""What the review editor works out for its user: marks, speakers and quieter sound."""

from collections import Counter
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
import pytest

from appliance.audio.files import read_audio
from appliance.events import SAMPLE_RATE, Word
from appliance.factory import bulletin
from appliance.review.noise import with_less_noise
from appliance.review.proofreading import Proofreader
from appliance.review.speakers import suggest_speakers
from appliance.review.transcript import Transcript, Turn, first_draft
from appliance.workshop.manifest import read_manifest
from tests.features.desk.scripted import spoken


def listener(samples):
    return lambda start, end: samples[round(start * SAMPLE_RATE) : round(end * SAMPLE_RATE)]


def marked(cuer, *texts, heard=""):
    proofreader = Proofreader(replace(cuer.analysis, words=spoken(heard, 0)), cuer.reader)
    marks = proofreader.marks(Transcript([Turn(10 * at, 0, text) for at, text in enumerate(texts)], [""], 0))
    return [
        (text[mark.start : mark.end], mark.kind)
        for text, turn in zip(texts, marks, strict=True)
        for mark in turn
    ]


def test_fillers_and_unclear_words_are_marked_but_not_words_that_look_like_them(cuer):
    assert marked(cuer, "えーと、𠮷田さんは●●で、あの、エースです。あの人はそのうちに、ええー、帰る。") == [
        ("えーと", "filler"),
        ("●●", "unclear"),
        ("あの", "filler"),
        ("ええー", "filler"),
    ]
    assert marked(cuer, "そのうえ、へえーと言って、らーめんをたべた。じゃあー。あのうわさ。") == []


def test_one_word_spelled_two_ways_is_marked_but_not_two_words_that_sound_alike(cuer):
    marks = marked(cuer, "子供がコンピューターを使う機会。", "子どもとコンピュータと機械。")
    assert marks == [(text, "spelling") for text in ("子供", "コンピューター", "子ども", "コンピュータ")]


def test_a_doubtful_word_is_marked_until_it_is_retyped(cuer):
    heard = "川 の 箸/橋 を 渡る/綿 。"
    assert marked(cuer, "大きな川の箸を渡る。", heard=heard) == [("箸", "doubtful"), ("渡る", "doubtful")]
    assert marked(cuer, "川の橋を渡る。", heard=heard) == [("渡る", "doubtful")]


def test_less_noise_lowers_the_pauses_and_keeps_the_speech_in_place():
    clean = read_audio(bulletin.RECORDING)
    hum = 0.02 * np.sin(2 * np.pi * 100 / SAMPLE_RATE * np.arange(len(clean)))
    noisy = (clean + hum + np.random.default_rng(0).normal(0, 0.01, len(clean))).astype(np.float32)
    quieter = np.concatenate(list(with_less_noise(listener(noisy), len(clean) / SAMPLE_RATE)))
    assert len(quieter) == len(clean)
    assert listener(quieter)(2.5, 3.1).std() < listener(noisy)(2.5, 3.1).std() / 3
    assert (quieter - clean).std() < (noisy - clean).std() / 2


def test_one_voice_is_one_speaker(cuer):
    voices = suggest_speakers(cuer.analysis.words, listener(read_audio(bulletin.RECORDING)))
    assert len(voices) >= 4 and {voice.speaker for voice in voices} == {0}


@pytest.mark.parametrize("guests", ["dev-crowd", "dev-short"], ids=["a man", "another woman"])
def test_two_real_voices_become_two_speakers_turns(shared, guests):
    studio, crowd = (read_manifest(shared / f"speech/{name}/manifest.tsv") for name in ("dev-studio", guests))
    guest = Counter(recording.speaker for recording in crowd).most_common(1)[0][0]
    replies = [recording for recording in crowd if recording.speaker == guest][:3]
    clips = [read_audio(recording.path) for recording in chain(*zip(studio[:3], replies, strict=True))]
    edges = np.cumsum([0, *map(len, clips)]) / SAMPLE_RATE
    words = []
    for start, end in pairwise(edges):
        words += [Word("文", "ブン", start, end, end, 1), Word("。", "", end, end, end, 1)]
    draft = first_draft(words, suggest_speakers(words, listener(np.concatenate(clips))), edges[-1])
    assert [(turn.speaker, turn.text) for turn in draft.turns] == [(0, "文。"), (1, "文。")] * 3
