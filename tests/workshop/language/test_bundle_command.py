"""`captionbox bundle`, as a station would use it."""

import lzma
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.cli import main
from appliance.workshop.manifest import read_manifest
from appliance.workshop.scoring import Score

DEMO = Path(__file__).parents[3] / "appliance" / "factory" / "demo"


def bundle(*arguments):
    return main(["bundle", *map(str, arguments)])


@pytest.fixture(scope="module")
def built(tmp_path_factory, bundle_path, news):
    folder = tmp_path_factory.mktemp("bundle")
    (folder / "news.txt.xz").write_bytes(lzma.compress("。\n".join(news).encode()))
    texts = [folder / "news.txt.xz", DEMO.with_suffix(".txt")]
    assert (
        bundle(
            "build", "--acoustic", bundle_path, "--text", *texts, "--weights", 1, 1, "-o", folder / "x.cbx"
        )
        == 0
    )
    return folder / "x.cbx"


def test_a_built_bundle_captions_speech_from_its_text(built, capsys):
    assert main(["caption", "--bundle", str(built), str(DEMO.with_suffix(".opus"))]) == 0
    score = Score()
    score.add(DEMO.with_suffix(".txt").read_text(), capsys.readouterr().out.partition("\t")[2])
    assert score.cer < 10


def test_export_and_import(built, tmp_path, capsys):
    files = ["--arpa", tmp_path / "x.arpa", "--dict", tmp_path / "x.dict"]
    assert bundle("export", built, *files) == 0
    assert "政府+セーフ\t[政府]\ts e: f u\n" in (tmp_path / "x.dict").read_text()
    assert bundle("build", "--acoustic", built, *files, "-o", tmp_path / "x.cbx") == 0
    described = capsys.readouterr().out
    assert bundle("info", built) == 0
    dated = re.compile("^(built|digest).*", re.MULTILINE)
    assert dated.sub("", capsys.readouterr().out) == dated.sub("", described)
    assert f"trigrams   {len(load_bundle(built).language.trigram.trigrams):,}\n" in described


def test_the_factory_bundle_goes_by_its_name_from_any_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert bundle("keygen", "station") == bundle("info", "factory") == 0
    assert load_bundle(FACTORY_BUNDLE).digest in capsys.readouterr().out
    assert bundle("sign", "factory", "--key", "station.key") == 2
    assert "sign a copy" in capsys.readouterr().err
    assert bundle("sign", "factory", "--key", "station.key", "-o", "spring.cbx") == 0
    assert bundle("verify", "spring.cbx", "--key", "station.pub") == 0
    assert bundle("verify", "factory", "--key", "station.pub") == 2


def test_verify_finds_one_changed_bit(built, tmp_path, capsys):
    assert bundle("verify", built) == 0
    data = bytearray(built.read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / "bad.cbx").write_bytes(data)
    assert bundle("verify", tmp_path / "bad.cbx") == 2
    assert "bad.cbx" in capsys.readouterr().err


def test_info_runs_without_the_workshop(built):
    script = "import sys, appliance.cli as cli; cli.main(sys.argv[1:]); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script, "bundle", "info", built], text=True)
    assert "bigrams" in output and "workshop" not in output and "fugashi" not in output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--text gone.txt -o out.cbx", "gone.txt"),
        ("--text empty.txt -o out.cbx", "no Japanese words"),
        ("--text a.txt empty.txt --weights 1 1 -o out.cbx", "empty.txt"),
        ("--text a.txt --weights 1 2 -o out.cbx", "2 weights for 1"),
        ("--text a.txt --weights nan -o out.cbx", "not a number"),
        ("--text a.txt -o nowhere/out.cbx", "folder that exists"),
        ("--text a.txt -o a.txt", "overwritten"),
        ("--arpa a.txt -o out.cbx", "go together"),
        ("--arpa a.txt --dict a.txt -o out.cbx", "a.txt, line 1"),
    ],
)
def test_mistakes_get_one_line_and_no_bundle(built, tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    Path("a.txt").write_text("雨です。")
    Path("empty.txt").write_text("\n")
    assert bundle("build", "--acoustic", built, *options.split()) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert sorted(os.listdir()) == ["a.txt", "empty.txt"]


def test_julius_recognizes_speech_with_the_export(shared, tmp_path):
    julius = shutil.which(os.environ.get("JULIUS") or "julius")
    if not julius:
        pytest.skip("needs Julius 4.6 (set JULIUS)")
    model = shared / "acoustic" / "julius-ptm"
    recordings = read_manifest(shared / "speech" / "dev-studio" / "manifest.tsv")
    odd_sounds = "カステッロとスタッズ、すっごいバッグとグッズ"
    (tmp_path / "x.txt").write_text("\n".join([*(one.transcript for one in recordings), odd_sounds]))
    assert bundle("build", "--acoustic", model, "--text", tmp_path / "x.txt", "-o", tmp_path / "x.cbx") == 0
    assert (
        bundle("export", tmp_path / "x.cbx", "--arpa", tmp_path / "x.arpa", "--dict", tmp_path / "x.dict")
        == 0
    )
    soundfile.write(tmp_path / "x.wav", read_audio(recordings[1].path), 16_000, "PCM_16")
    command = [julius, "-h", model / "hmmdefs_ptm_gid.binhmm", "-hlist", model / "logicalTri"]
    command += ["-nlr", "x.arpa", "-v", "x.dict", "-zmeanframe", "-input", "rawfile"]
    output = subprocess.run(command, cwd=tmp_path, input="x.wav\n", capture_output=True, text=True).stdout
    score = Score()
    score.add(recordings[1].transcript, output.partition("sentence1:")[2].partition("\n")[0])
    assert score.cer == 0
