import numpy as np
import pytest
import soundfile
import soxr

from appliance.audio.files import read_audio
from appliance.cli import main
from appliance.factory import bulletin


@pytest.fixture(scope="session")
def speakers():
    """The bulletin as it is, and at three quarters of its speed, which makes it a much deeper voice."""
    samples = np.array(read_audio(bulletin.RECORDING))
    return {"high": samples, "deep": soxr.resample(samples, 12_000, 16_000)}


@pytest.fixture(scope="session")
def dialogue(speakers, tmp_path_factory):
    """Four seconds of each speaker, with a pause between."""
    high, deep = (samples[: 4 * 16_000] for samples in speakers.values())
    path = tmp_path_factory.mktemp("dialogue") / "対談.wav"
    soundfile.write(path, np.concatenate([high, np.zeros(12_000), deep]), 16_000)
    return path


@pytest.fixture(scope="session")
def packs(speakers, bundle_path, tmp_path_factory):
    """A voice pack for each speaker, made by the command."""
    folder = tmp_path_factory.mktemp("voices")
    text = "".join(bulletin.RECORDING.with_suffix(".txt").read_text("utf-8").split())
    rows = ["path,speaker,transcript"]
    for name, samples in speakers.items():
        soundfile.write(folder / f"{name}.wav", samples, 16_000)
        rows.append(f"{name}.wav,{name},{text}")
    (folder / "manifest.csv").write_text("\n".join(rows), "utf-8")
    paths = {"high": folder / "田中.cbp", "deep": folder / "佐藤.cbp"}
    for name, path in paths.items():
        options = [folder / "manifest.csv", "--bundle", bundle_path, "--speaker", name, "-o", path]
        assert main(["train", "adapt", *map(str, options)]) == 0
    return paths
