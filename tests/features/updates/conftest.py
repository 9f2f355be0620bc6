import pytest

from appliance.features.updates.slots import Slots
from tests.fuzz.samples import changed_bundle, tiny_bundle


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """Gives a real bundle of six words by any name."""
    folder = tmp_path_factory.mktemp("tiny")
    first = tiny_bundle(folder / "factory.cbx")

    def named(name):
        path = folder / f"{name}.cbx"
        return path if path.exists() else changed_bundle(first, path)

    return named


@pytest.fixture
def slots(tmp_path, tiny):
    return Slots(tmp_path / "state", factory=tiny("factory"))
