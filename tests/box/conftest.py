import numpy as np
import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.factory import bulletin
from tests.box_rig import RunningBox

QUICK = "captions.clear_after = 1\ncaptions.min_display = 0.5\n"


@pytest.fixture(scope="session")
def greeting(tmp_path_factory):
    """The bulletin's first two sentences, as WAV."""
    path = tmp_path_factory.mktemp("speech") / "こんばんは 1.wav"
    soundfile.write(path, np.array(read_audio(bulletin.RECORDING)[: 4 * 16_000]), 16_000)
    return path


@pytest.fixture
def make_box(tmp_path, bundle_path):
    """A box whose pages come and go quickly."""
    return lambda settings="", **options: RunningBox(tmp_path, bundle_path, QUICK + settings, **options)
