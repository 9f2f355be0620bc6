"""Released constants of the network's recipe, in terms of today's. Only appliance.MOVED leads here."""

from appliance.workshop.network.encoder import CYCLE, SPECTRA_A_POSITION, Shape
from appliance.workshop.network.head import DELAY

BLOCK, PAST = Shape.block, Shape.past
PAST_BLOCKS, CYCLE_BLOCKS = PAST // BLOCK, CYCLE // BLOCK
FRAMES_A_POSITION = SPECTRA_A_POSITION
BLOCK_FRAMES, DELAY_FRAMES = BLOCK * SPECTRA_A_POSITION, DELAY * SPECTRA_A_POSITION
STREAMS_A_STEP, FROZEN_LAYERS = 1, 0
STEPS_WORTH_COMPILING = float("inf")  # no run is compiled
AVERAGING_STEPS, AVERAGING_WEIGHT = 1, 1.0  # the average is the latest model
