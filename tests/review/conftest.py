import shutil

import pytest

from appliance.bundles.bundle import load_bundle
from appliance.factory import bulletin
from appliance.language.mixture import mix
from appliance.language.reading import Reader
from appliance.review.analysis import Analysis
from appliance.review.cueing import Cuer
from tests.browser import browse, chromium  # noqa: F401
from tests.rigs import captionbox


@pytest.fixture(scope="session")
def analysed(tmp_path_factory, bundle_path):
    """A review folder in which the bulletin has been recognized, and nothing typed."""
    folder = tmp_path_factory.mktemp("bulletin")
    result = captionbox(
        "review", bulletin.RECORDING, "--bundle", bundle_path, "--work", folder, "--export", "text"
    )
    assert result.returncode == 0, result.stderr
    return folder


@pytest.fixture
def work(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "work")


@pytest.fixture(scope="session")
def recognizer(bundle_path):
    return mix(load_bundle(bundle_path)).recognizer(keep_lattice=True)


@pytest.fixture(scope="session")
def cuer(analysed, recognizer):
    return Cuer(Analysis.load(analysed / "analysis.npz"), Reader(recognizer.decoder.language))
