import numpy as np

from appliance.bundles.kana import PHONES
from appliance.workshop.training.edges import with_tight_edges
from appliance.workshop.training.units import UNIT_SHAPE, is_speech, pack_units


def test_silence_that_a_phrase_took_in_goes_back_to_the_pause():
    a, s, u = (PHONES.index(phone) for phone in "asu")
    spans = [((0, 0, 0), 12), ((0, a, s), 30), ((a, s, u), 12), ((s, u, 0), 60), ((0, 0, 0), 6)]
    triphones = np.concatenate([np.tile(triphone, (length, 1)) for triphone, length in spans])
    units = pack_units(triphones, np.concatenate([np.arange(length) * 3 // length for _, length in spans]))
    samples = np.random.default_rng(0).normal(0, 1e-4, 121 * 160).astype(np.float32)
    samples[31 * 160 : 55 * 160] *= 1000  # frames 30 to 53; the u is voiceless

    tight = with_tight_edges(units, samples)

    assert np.flatnonzero(is_speech(tight))[[0, -1]].tolist() == [28, 56]
    _, centres, _, positions = np.unravel_index(tight, UNIT_SHAPE)
    assert positions[centres == u].tolist() == [0, 1, 2]
    assert positions[centres == a].tolist() == sorted(positions[centres == a])
    assert (tight[42:54] == units[42:54]).all()
