"""The head: from what Whisper's layers heard, to the features that the GMMs score."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from appliance.workshop.network.arithmetic import Dense

TAPS = 5  # neighbouring positions that are spliced together
DELAY = TAPS // 2  # positions by which the head's output lags, since it describes the middle one
MIXED = 6  # positions that each mixer reads: its own, and those before it
REACH = 8.0  # standard deviations, beyond which what was heard is cut off so that it fits 8 bits
DROPOUT = 0.1


class Mixer(nn.Module):
    """Blends each channel with its own recent past, and then the channels with each other."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.taps = nn.Parameter(torch.randn(MIXED, width) * 0.2 + torch.eye(MIXED)[-1, :, None])
        self.norm = nn.LayerNorm(width)
        self.expand = Dense(width, 3 * width)
        self.contract = Dense(3 * width, width)

    def forward(self, hidden: Tensor) -> Tensor:
        padded = functional.pad(hidden, (0, 0, MIXED - 1, 0))
        blended = hidden * self.taps[-1]
        for tap in range(MIXED - 1):
            blended = torch.addcmul(blended, padded.narrow(-2, tap, hidden.shape[-2]), self.taps[tap])
        change: Tensor = self.contract(functional.gelu(self.expand(self.norm(blended))))
        return hidden + change


class Head(nn.Module):
    def __init__(self, heard: int, width: int, mixers: int, features: int) -> None:
        super().__init__()
        self.centres = nn.Buffer(torch.zeros(heard))
        self.spreads = nn.Buffer(torch.ones(heard))
        self.narrow = Dense(heard, width)
        self.splice = Dense(TAPS * width, width)
        self.mixers = nn.Sequential(*(Mixer(width) for _ in range(mixers)))
        self.norm = nn.LayerNorm(width)
        self.bottleneck = Dense(width, features)

    def scaled(self, heard: Tensor) -> Tensor:
        return ((heard - self.centres) / self.spreads).clamp(-REACH, REACH)

    def forward(self, scaled: Tensor) -> Tensor:
        """[..., positions, heard] to [..., positions - TAPS + 1, features]."""
        if self.training:  # a channel is dropped for a whole chunk, or its neighbours would give it away
            scaled = scaled * functional.dropout(torch.ones_like(scaled[..., :1, :]), DROPOUT)
        hidden = functional.gelu(self.narrow(scaled))
        length = hidden.shape[-2] - TAPS + 1
        spliced = torch.cat([hidden.narrow(-2, tap, length) for tap in range(TAPS)], dim=-1)
        features: Tensor = self.bottleneck(self.norm(self.mixers(self.splice(spliced))))
        return features
