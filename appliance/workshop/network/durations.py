"""How short a phone may be, at 20 ms a frame.

The network tells a phone's first half from its second, and an HMM has three positions. The second half
takes the last two. Television is fast, and an ordinary phone may end after any position. A long vowel
must pass all three, 60 ms, or the search would fit いい into the glide between two other words.
So must a pause, or a sentence could end where there is none.
"""

from dataclasses import replace

import numpy as np

from appliance.bundles.acoustic import COST_PER_NAT, NO_SKIP, WORST_COST, AcousticModel
from appliance.workshop.network.sequence import ACOUSTIC_SCALE

MIDDLE = 1
ONE_FRAME_NATS = 2.5  # for a phone that ends without its second half


def with_least_durations(model: AcousticModel) -> AcousticModel:
    """The middle position lasts one frame, and staying in the second half means going on to the last."""
    is_long = np.array([name.endswith(":") for name in model.phone_names])
    unhurried = np.union1d(model.contexts[:, is_long], model.pause_hmms)
    # The sequence criterion weighed the transitions this much more than the sound, so the search does too.
    stay, leave = (
        (costs / ACOUSTIC_SCALE).astype(np.int16) for costs in (model.stay_costs, model.leave_costs)
    )
    skip = np.full_like(stay, NO_SKIP)
    skip[:, MIDDLE], leave[:, MIDDLE], stay[:, MIDDLE] = leave[:, -1], stay[:, -1], WORST_COST
    skip[:, -1] = leave[:, 0] + round(ONE_FRAME_NATS * COST_PER_NAT)  # the way out from the first position
    skip[unhurried], leave[unhurried, MIDDLE] = NO_SKIP, 0
    return replace(model, stay_costs=stay, leave_costs=leave, skip_costs=skip)
