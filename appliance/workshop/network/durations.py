"""How short a phone may be, at 20 ms a frame.

The network tells a phone's first half from its second. Each half gets two positions of the HMM.
Television is fast, so an ordinary phone may skip one of each, and even end after one frame.
A long vowel must pass all four, 80 ms, or the search would fit いい into the glide between two other
words. So must a pause, or a sentence could end where there is none.
"""

from dataclasses import replace

import numpy as np

from appliance.bundles.acoustic import COST_PER_NAT, NO_SKIP, AcousticModel
from appliance.workshop.network.sequence import ACOUSTIC_SCALE

HALVES = [0, 0, 1, 1]  # by position
ONE_FRAME_NATS = 4.0  # for a phone that ends without its second half


def with_least_durations(model: AcousticModel) -> AcousticModel:
    # The sequence criterion weighed the transitions this much more than the sound, so the search does too.
    stay, leave = (
        (costs.take(HALVES, axis=1) / ACOUSTIC_SCALE).astype(np.int16)
        for costs in (model.stay_costs, model.leave_costs)
    )
    skip = leave.copy()
    skip[:, 1] = NO_SKIP
    skip[:, -1] = leave[:, 0] + round(ONE_FRAME_NATS * COST_PER_NAT)  # the way out from the first position
    leave[:, ::2] = stay[:, ::2]  # going on within a half is staying in it
    is_long = np.array([name.endswith(":") for name in model.phone_names])
    skip[np.union1d(model.contexts[:, is_long], model.pause_hmms)] = NO_SKIP
    return replace(
        model,
        hmm_states=model.hmm_states.take(HALVES, axis=1),
        stay_costs=stay,
        leave_costs=leave,
        skip_costs=skip,
    )
