"""Every user of a model sees the same one."""

from types import SimpleNamespace

import pytest

from appliance.errors import BoxError
from appliance.features.scripts.feature import LoadedScript
from appliance.language.choice import ModelChoice
from appliance.language.opening import assemble, open_choice
from tests.fuzz.samples import tiny_bundle, tiny_pack


@pytest.mark.parametrize("packs_off", [(), ("names",)])
def test_a_script_takes_readings_only_from_the_packs_that_are_on(tmp_path, packs_off):
    bundle = tiny_bundle(tmp_path / "tiny.cbx")
    pack = tiny_pack(tmp_path / "names.cbp", bundle, "月見里", "ヤマナシ")
    box = SimpleNamespace(model=ModelChoice(str(bundle), packs=(str(pack),), packs_off=packs_off), ask=None)
    (passage,) = LoadedScript(box, "news", "月見里").order.passages
    assert any("ヤマナシ" in word.readings for word in passage.words) == (not packs_off)


def test_a_bad_pack_is_an_error_but_keeps_no_bundle_off_the_air(tmp_path):
    (tmp_path / "bad.cbp").write_bytes(b"no pack")
    choice = ModelChoice(str(tiny_bundle(tmp_path / "tiny.cbx")), packs=(str(tmp_path / "bad.cbp"),))
    with pytest.raises(BoxError, match=r"bad\.cbp"):
        assemble(choice)
    assert "a pack is left out" in open_choice(choice)[1].notice
