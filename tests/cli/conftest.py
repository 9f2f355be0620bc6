import numpy as np
import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.factory import bulletin


@pytest.fixture(scope="session")
def speech(request, tmp_path_factory):
    """Seven seconds of speech as WAV: a real voice if the data folder is there, else the demo's."""
    try:
        recordings = sorted((request.getfixturevalue("shared") / "speech/dev-studio/audio").iterdir())[:2]
    except pytest.skip.Exception:
        recordings = [bulletin.RECORDING]
    samples = np.concatenate([read_audio(recording) for recording in recordings])
    path = tmp_path_factory.mktemp("speech") / "ニュース 7.wav"
    soundfile.write(path, samples[: 7 * 16_000], 16_000)
    return path
