import os
from pathlib import Path

import pytest
from hypothesis import settings

from appliance.bundles.bundle import FACTORY_BUNDLE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="fail a test that lacks a tool or data")


def _fail_if_skipped(report, config):
    # Julius is in no package registry, so CI cannot have it.
    is_skip = report.skipped and not hasattr(report, "wasxfail")
    if is_skip and config.getoption("--forbid-skips") and "needs Julius" not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]} (--forbid-skips)"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped((yield), collector.config)


@pytest.fixture(scope="session")
def shared():
    """The data folder with real speech, text and acoustic models."""
    folder = Path(os.environ.get("CAPTIONBOX_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "speech").is_dir():
        pytest.skip(f"needs the data folder, which is not at {folder} (set CAPTIONBOX_DATA)")
    return folder.resolve()


@pytest.fixture(scope="session")
def bundle_path():
    """The bundle for end-to-end tests: the factory's, unless CAPTIONBOX_BUNDLE names another."""
    return Path(os.environ.get("CAPTIONBOX_BUNDLE", FACTORY_BUNDLE))
