"""Programmes recorded for review."""

import threading

import numpy as np
import soundfile

from appliance.events import SAMPLE_RATE, Word
from appliance.features.recording.recorder import BYTES_PER_SECOND, Recorder, aired_words

SECOND = np.full(SAMPLE_RATE, 0.5, np.float32)


def written(recorder, folder):
    (stop := threading.Event()).set()
    recorder.run(stop)
    return sorted(folder.glob("*.wav"))


def test_a_short_gap_is_silence_and_a_long_one_begins_a_file_with_its_own_words(tmp_path):
    recorder = Recorder(tmp_path, 10 << 20)
    for seconds in (100, 102, 200):
        recorder.hear(SECOND, seconds)
    recorder.watch(Word("遅れ", "オクレ", 102.25, 102.75, 104, 1))
    recorder.watch(Word("次", "ツギ", 200.5, 201, 202, 1))
    first, second = written(recorder, tmp_path)
    assert soundfile.read(first)[0][::SAMPLE_RATE].round(2).tolist() == [0.5, 0, 0.5]
    words = [[(word.text, word.start) for word in aired_words(path)] for path in (first, second)]
    assert words == [[("遅れ", 2.25)], [("次", 0.5)]]


def test_the_oldest_recordings_make_room(tmp_path):
    recorder = Recorder(tmp_path, most := 20 * BYTES_PER_SECOND)
    for seconds in range(60):
        recorder.hear(SECOND * seconds / 60, seconds)
    paths = written(recorder, tmp_path)
    assert most / 2 < sum(path.stat().st_size for path in paths) <= most
    assert [path.stem for path in paths] == [path.stem for path in sorted(tmp_path.glob("*.jsonl"))]
    kept = sorted(round(level * 120) for path in paths for level in soundfile.read(path)[0][::SAMPLE_RATE])
    assert kept == list(range(60 - len(kept), 60))
