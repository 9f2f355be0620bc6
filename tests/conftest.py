import os
from pathlib import Path

import pytest
from hypothesis import settings

from appliance.bundles.bundle import FACTORY_BUNDLE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The data folder with real speech, text and acoustic models."""
    folder = Path(os.environ.get("CAPTIONBOX_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "speech").is_dir():
        pytest.skip(f"needs the data folder, which is not at {folder} (set CAPTIONBOX_DATA)")
    return folder


@pytest.fixture(scope="session")
def bundle_path():
    """The bundle for end-to-end tests: the factory's, unless CAPTIONBOX_BUNDLE names another."""
    return Path(os.environ.get("CAPTIONBOX_BUNDLE", FACTORY_BUNDLE))
