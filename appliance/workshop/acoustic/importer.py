"""Imports a station's acoustic model: HTK hmmdefs or Julius binhmm, plain or gzip, with its triphone list."""

import gzip
import re
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import FrontEnd, Mfcc, SearchSettings
from appliance.bundles.bundle import load_bundle
from appliance.bundles.kana import PHONES
from appliance.errors import BoxError
from appliance.files import decode_text
from appliance.recognizer.mfcc import MfccFeatures
from appliance.recognizer.models import Scorer
from appliance.workshop.acoustic.binhmm import MAGIC, read_binhmm
from appliance.workshop.acoustic.definitions import Definitions, Gaussian, Hmm, State
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.hmmdefs import read_hmmdefs
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.acoustic.triphones import PAUSE_NAMES, context_table

MAX_FILE_BYTES = 512 << 20

SPEECH_MEAN = [-8.11, 0.0, -1.84, -4.6, -4.16, -1.96, -5.08, -2.49, -1.19, -3.21, -0.61, -2.87, 13.59]
"""These files store no cepstral mean, so the stream starts from that of Common Voice's Japanese speakers."""

_DEFINITIONS = re.compile(r"\s*~[a-z][\s\"<]")
_LIST_LINE = re.compile(r"[\w:+-]+(?:[ \t]+[\w:+-]+)?", re.ASCII)


def import_front_ends(path: Path | str) -> dict[str, FrontEnd]:
    """From a folder that holds one model, or from a bundle, whose front ends are taken as they are."""
    if Path(path).suffix == ".cbx":
        return load_bundle(path).front_ends
    hmms, mfcc = import_hmms(path)
    acoustic = quantize(hmms)
    Scorer(acoustic)  # lets the core refuse now what it would refuse on the box
    return {"mfcc": FrontEnd(mfcc, acoustic, SearchSettings())}


def import_hmms(folder: Path | str) -> tuple[HmmSet, Mfcc]:
    """Files are told apart by their contents. Several hmmdefs files (macros, models) are read as one."""
    folder = Path(folder)
    if not folder.is_dir():
        raise BoxError(f"{folder} is not a folder; give the folder that holds the hmmdefs or binhmm file")
    try:
        # Damaged numbers are caught by _check_values, with a better message than NumPy's.
        with np.errstate(all="ignore"):
            definitions, aliases = _read_folder(folder)
            hmms = _fit(definitions, aliases)
        return hmms, _analysis_of(definitions, hmms.means.shape[2])
    except ValueError as error:
        raise BoxError(f"cannot import the acoustic model in {folder}: {error}") from None


def _contents(path: Path) -> bytes:
    with path.open("rb") as file:
        zipped = file.peek(2)[:2] == b"\x1f\x8b"
        try:
            data = (gzip.GzipFile(fileobj=file) if zipped else file).read(MAX_FILE_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise ValueError(f"{path.name} is a damaged gzip file") from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"{path.name} is larger than {MAX_FILE_BYTES >> 20} MB")
    return data


def _read_folder(folder: Path) -> tuple[Definitions, dict[str, str]]:
    binaries: dict[str, bytes] = {}
    texts: dict[str, str] = {}
    aliases: dict[str, str] = {}
    for path in sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")):
        data = _contents(path)
        if not data.strip():  # it may be the triphone list, without which the model would quietly be worse
            raise ValueError(f"{path.name} is empty; copy it again, or take it out of the folder")
        if data.startswith(MAGIC):
            binaries[path.name] = data
            continue
        try:
            text = decode_text(data, path.name)
        except BoxError:
            continue  # a stray file; if it was the model, its absence is reported below
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if _DEFINITIONS.match(text):
            texts[path.name] = text
        elif (
            len(lines) >= len(PHONES) and sum(map(bool, map(_LIST_LINE.fullmatch, lines))) > len(lines) * 0.9
        ):
            aliases |= {line.split()[0]: line.split()[-1] for line in lines}

    with_hmms = [*binaries, *(name for name, text in texts.items() if "~h" in text)]
    if len(with_hmms) != 1:
        found = f"several ({', '.join(with_hmms)})" if with_hmms else "none"
        raise ValueError(f"it must hold one HTK text hmmdefs or Julius binhmm file, and has {found}")
    name = with_hmms[0]
    try:
        if binaries:
            return read_binhmm(binaries[name]), aliases
        model = texts.pop(name)
        return read_hmmdefs(
            "".join(text.replace("\n", " ") + " " for text in texts.values()) + model
        ), aliases
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _analysis_of(definitions: Definitions, dimensions: int) -> Mfcc:
    base, *qualifiers = definitions.parameter_kind.split("_")
    mfcc = Mfcc(definitions.filters, "N" not in qualifiers, "A" in qualifiers, SPEECH_MEAN)
    supported = base == "MFCC" and set(qualifiers) - set("NACK") == set("EDZ")
    if not supported or MfccFeatures(mfcc).dimensions != dimensions:
        raise ValueError(
            f"its features are {dimensions} values of {definitions.parameter_kind or 'no stated kind'}, "
            "and only MFCC_E_D_Z of 12 cepstra, with or without _N and _A, is supported"
        )
    return mfcc


def _stretch(hmm: Hmm, length: int) -> tuple[list[State], NDArray[np.float32]]:
    """Its states and their chances of staying. A shorter HMM (often sp) has states repeated.

    The core has no skips: the chance of any way out of a state goes to the next state.
    """
    count = len(hmm.states)
    if not count or hmm.transitions.shape != (count + 2, count + 2):
        raise ValueError("an HMM's transitions do not match its states")
    positions = np.arange(length) * count // length
    return [hmm.states[position] for position in positions], hmm.transitions.diagonal()[positions + 1]


def _fit(definitions: Definitions, aliases: dict[str, str]) -> HmmSet:
    numbers = {name: number for number, name in enumerate(definitions.hmms)}
    if lacking := sorted(set(aliases.values()) - set(numbers)):
        raise ValueError(f"its triphone list names {lacking[0]!r}, which the model does not define")
    numbers |= {logical: numbers[physical] for logical, physical in aliases.items()}
    contexts = context_table(numbers)

    length = max(len(hmm.states) for hmm in definitions.hmms.values())
    stretched = [_stretch(hmm, length) for hmm in definitions.hmms.values()]
    states: dict[State, int] = {}
    hmm_states = [[states.setdefault(state, len(states)) for state in chain] for chain, _ in stretched]
    codebooks: dict[tuple[Gaussian | None, ...], int] = {}
    codebook_numbers = [codebooks.setdefault(state.gaussians, len(codebooks)) for state in states]
    means, variances = _gaussian_arrays(list(codebooks))
    log_weights = np.full((len(states), means.shape[1]), -np.inf, np.float32)
    for row, state in zip(log_weights, states, strict=True):
        present = [gaussian is not None for gaussian in state.gaussians]
        row[: len(present)] = np.where(present, np.log(state.weights), -np.inf)

    hmms = HmmSet(
        phone_names=list(PHONES),
        contexts=contexts,
        pause_hmms=sorted(
            {numbers[name] for name in PAUSE_NAMES if name in numbers} or {int(contexts[0, 0, 0])}
        ),
        hmm_states=np.array(hmm_states, np.int32),
        self_loops=np.array([loops for _, loops in stretched], np.float32),
        codebooks=np.array(codebook_numbers, np.int32),
        log_weights=log_weights,
        means=means,
        variances=variances,
    )
    _check_values(hmms)
    return hmms


def _gaussian_arrays(
    codebooks: list[tuple[Gaussian | None, ...]],
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    sizes = {len(vector) for book in codebooks for g in book if g for vector in (g.mean, g.variance)}
    if len(sizes) != 1:
        raise ValueError("its Gaussians are missing or differ in size")
    shape = len(codebooks), max(map(len, codebooks)), sizes.pop()
    means, variances = np.zeros(shape, np.float32), np.ones(shape, np.float32)
    for number, codebook in enumerate(codebooks):
        for place, gaussian in enumerate(codebook):
            if gaussian:
                means[number, place], variances[number, place] = gaussian.mean, gaussian.variance
    return means, variances


def _check_values(hmms: HmmSet) -> None:
    finite = [hmms.means, hmms.self_loops, np.log(hmms.variances), hmms.log_weights.max(axis=1)]
    if not all(np.isfinite(values).all() for values in finite):
        raise ValueError("it has a mean, variance, weight or transition that is not a usable number")
