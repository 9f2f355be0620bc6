from types import SimpleNamespace

import pytest

from appliance.bundles.pack import load_pack
from appliance.cli import main
from tests.newsroom import adapter, small, small_path  # noqa: F401


@pytest.fixture
def adapt(tmp_path, small_path, capsys):  # noqa: F811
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
