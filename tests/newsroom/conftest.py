from types import SimpleNamespace

import pytest

from appliance.bundles.bundle import load_bundle
from appliance.bundles.pack import load_pack
from appliance.cli import main
from appliance.workshop.adaptation.builder import Adapter
from tests.newsroom.world import make_bundle


@pytest.fixture(scope="session")
def small_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("bundle") / "small.cbx"
    make_bundle(path)
    return path


@pytest.fixture(scope="session")
def small(small_path):
    return load_bundle(small_path)


@pytest.fixture(scope="session")
def adapter(small):
    return Adapter(small)


@pytest.fixture
def adapt(tmp_path, small_path, capsys):
    """Runs `bundle adapt` on these manuscripts and options."""

    def run(*arguments):
        output = tmp_path / "news.cbp"
        command = ["bundle", "adapt", "--bundle", small_path, "-o", output, "--manuscripts", *arguments]
        status = main([str(argument) for argument in command])
        printed = capsys.readouterr()
        pack = load_pack(output) if status == 0 else None
        sheet = tmp_path / "news.words.csv"
        return SimpleNamespace(status=status, out=printed.out, err=printed.err, pack=pack, sheet=sheet)

    return run
