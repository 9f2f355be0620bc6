import gzip
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from appliance.bundles.kana import PHONES
from appliance.errors import BoxError
from appliance.workshop.acoustic.importer import import_front_ends, import_hmms

NAMES = ["silB", "silE", *PHONES[1:]]
OPTIONS = "~o <STREAMINFO> 1 25 <VECSIZE> 25<NULLD><MFCC_E_D_N_Z><DIAGC>\n"
TRANSITIONS = '~t "three"\n<TRANSP> 5\n0 1 0 0 0\n0 .6 .4 0 0\n0 0 .7 .3 0\n0 0 0 .8 .2\n0 0 0 0 0\n'


def gaussian(mean):
    return f"<MEAN> 25\n{f' {mean}' * 25}\n<VARIANCE> 25\n{' 2.0' * 25}\n<GCONST> 63.3\n"


def hmm(name, states):
    body = "".join(f"<STATE> {number}\n{state}" for number, state in enumerate(states, 2))
    return f'~h "{name}"\n<BEGINHMM>\n<NUMSTATES> 5\n{body}~t "three"\n<ENDHMM>\n'


def hmmdefs():
    """Monophones whose means are their numbers, and one triphone with a shared two-Gaussian state."""
    mixture = f"<NUMMIXES> 2\n<MIXTURE> 1 0.25\n{gaussian(100)}<MIXTURE> 2 0.75\n{gaussian(101)}"
    monophones = "".join(hmm(name, [gaussian(number)] * 3) for number, name in enumerate(NAMES))
    return f'{OPTIONS}{TRANSITIONS}~s "shared"\n{mixture}{monophones}' + hmm("k-a+i", ['~s "shared"\n'] * 3)


TRIPHONE_LIST = "\n".join([*NAMES, "k-a+i", "t-a+i k-a+i", *(f"{n}-a+u a" for n in "kt")]) + "\n"


def folder_with(tmp_path, model, name="hmmdefs"):
    (tmp_path / name).write_bytes(model if isinstance(model, bytes) else model.encode())
    (tmp_path / "logicalTri").write_text(TRIPHONE_LIST)
    (tmp_path / "README.txt").write_text("Our studio model, trained in 2019.\n")
    return tmp_path


def first_mean(hmms, triphone):
    state = hmms.hmm_states[hmms.contexts[tuple(PHONES.index(name) for name in triphone.split())], 0]
    return hmms.means[hmms.codebooks[state], 0, 0], np.exp(hmms.log_weights[state]).round(3).tolist()


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("MEAN", "Mean").replace("BEGINHMM", "BeginHMM").encode(),
    ],
)
def test_htk_text(tmp_path, saved):
    hmms, mfcc = import_hmms(folder_with(tmp_path, saved(hmmdefs())))
    assert (mfcc.energy, mfcc.accelerations, hmms.tied) == (False, False, False)
    assert first_mean(hmms, "k a i") == first_mean(hmms, "t a i") == (100, [0.25, 0.75])
    assert first_mean(hmms, "k a u") == first_mean(hmms, "m a e") == (NAMES.index("a"), [1, 0])
    assert first_mean(hmms, "a k a")[0] == NAMES.index("k")
    assert hmms.pause_hmms == [0, 1]
    np.testing.assert_allclose(hmms.self_loops[5], [0.6, 0.7, 0.8])


def test_htk_tied_mixtures_with_macros_in_a_file_of_their_own(tmp_path):
    (tmp_path / "macros").write_text(
        OPTIONS + TRANSITIONS + "".join(f'~m "b_{n}"\n{gaussian(n)}' for n in (1, 2, 3))
    )
    models = "".join(hmm(name, ["<NUMMIXES> 3\n<TMIX> b_ 0.5 0.25*2\n"] * 3) for name in [*NAMES, "k-a+i"])
    hmms, _ = import_hmms(folder_with(tmp_path, models))
    assert hmms.tied
    assert hmms.means[:, :, 0].tolist() == [[1, 2, 3]]
    assert first_mean(hmms, "a k a")[1] == [0.5, 0.25, 0.25]


def test_julius_binary_gives_the_same_model_as_its_source(tmp_path):
    tree = Path(os.environ.get("JULIUS", ".")).parent.parent / "mkbinhmm"
    if not (mkbinhmm := shutil.which("mkbinhmm") or shutil.which("mkbinhmm", path=tree)):
        pytest.skip("needs Julius's mkbinhmm, on PATH or in the build tree of JULIUS")
    text, _ = import_hmms(folder_with(tmp_path, hmmdefs()))
    subprocess.run([mkbinhmm, tmp_path / "hmmdefs", tmp_path / "binhmm"], check=True, capture_output=True)
    (tmp_path / "hmmdefs").unlink()
    binary, _ = import_hmms(tmp_path)
    for triphone in ("k a i", "t a i", "a k a"):
        assert first_mean(binary, triphone) == first_mean(text, triphone)
    np.testing.assert_allclose(np.unique(binary.variances), [1, 2])


@pytest.mark.parametrize(
    ("name", "shape", "states"), [("ptm", (129, 64, 25), 3131), ("mono", (129, 16, 25), 129)]
)
def test_real_julius_models(shared, name, shape, states):
    hmms, _ = import_hmms(shared / f"acoustic/julius-{name}")
    assert (hmms.means.shape, len(hmms.codebooks), len(hmms.pause_hmms)) == (shape, states, 3)
    np.testing.assert_allclose(np.exp(hmms.log_weights).sum(axis=1), 1, atol=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<MFCC_E_D_N_Z>", "<PLP_0_D_A>", "25 values of PLP_0_D_A"),
        ("<DIAGC>", "<FULLC>", "line 1: '<FULLC>' is not supported"),
        ('~h "ky"', '~h "kj"', "names 'ky'"),
        ('~t "three"\n<ENDHMM>', '~t "four"\n<ENDHMM>', r"line \d+: the macro ~t 'four'"),
        (" 2.0\n", " 0.0\n", "not a usable number"),
    ],
)
def test_a_bad_model_is_refused_with_the_cause(tmp_path, old, new, message):
    with pytest.raises(BoxError, match=message):
        import_front_ends(folder_with(tmp_path, hmmdefs().replace(old, new)))


def test_a_folder_must_hold_exactly_one_whole_model(tmp_path):
    with pytest.raises(BoxError, match="has none"):
        import_hmms(tmp_path)
    with pytest.raises(BoxError, match="cut short"):
        import_hmms(folder_with(tmp_path, b"JBINHMM\n\0\0\1"))
    with pytest.raises(BoxError, match=r"several \(hmmdefs, other\)"):
        import_hmms(folder_with(tmp_path, hmmdefs(), "other"))


def test_an_empty_triphone_list_is_refused(tmp_path):
    (folder_with(tmp_path, hmmdefs()) / "logicalTri").write_text("")
    with pytest.raises(BoxError, match="logicalTri is empty"):
        import_hmms(tmp_path)
