import pytest

from appliance.bundles.bundle import load_bundle
from appliance.language.reading import Reader
from appliance.recognizer.models import Language


@pytest.fixture(scope="session")
def reader(bundle_path):
    model = load_bundle(bundle_path).language
    return Reader(Language(model, model.lexicon.phone_names))
