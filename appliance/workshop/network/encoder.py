"""Whisper's encoder made to stream, with a head that gives a feature frame every 10 ms.

A position is 20 ms. It attends to its own block and to a few before it, so a whole stream computed
at once here equals the exported model run block by block. Whisper's absolute positions wrap round,
which tuning makes it indifferent to. The last positions of a block see no future, so the head also
reads positions a little later, and its output lags by that much.
"""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from appliance.events import Block
from appliance.recognizer.neural import HOP, LEAD_IN, WINDOW, power_spectra
from appliance.workshop.network.mel import BANDS, log_mel

PRETRAINED = "openai/whisper-base"
BLOCK = 28  # positions
PAST_BLOCKS = 3
CYCLE_BLOCKS = 53  # the most that fit Whisper's 1,500 positions
TAPS = (0, 2, 5)  # the positions that the head reads, counted from the one it describes
FRAMES_A_POSITION = 2
BLOCK_FRAMES = BLOCK * FRAMES_A_POSITION
DELAY_FRAMES = TAPS[-1] * FRAMES_A_POSITION
OVERLAP = LEAD_IN + 1  # spectra that the two convolutions use up
HEAD_WIDTH = 64  # of one attention head
MASKED = -1e4


@dataclass(frozen=True)
class Shape:
    """The defaults are those of PRETRAINED, and our own number of features."""

    width: int = 512
    layers: int = 6
    features: int = 96


def position_rates(width: int) -> NDArray[np.float64]:
    """Radians a position, for Whisper's sines and then again for its cosines."""
    return np.geomspace(1, 1e-4, width // 2)


class Layer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.attention_norm = nn.LayerNorm(width)
        self.query_key_value = nn.Linear(width, 3 * width)
        self.attention_out = nn.Linear(width, width)
        self.expand_norm = nn.LayerNorm(width)
        self.expand = nn.Linear(width, 4 * width)
        self.contract = nn.Linear(4 * width, width)

    def forward(self, hidden: Tensor, mask: Tensor) -> Tensor:
        streams, length, width = hidden.shape
        projected = self.query_key_value(self.attention_norm(hidden))
        by_head = projected.view(streams, -1, BLOCK, 3, width // HEAD_WIDTH, HEAD_WIDTH)
        query, key, value = by_head.permute(3, 0, 4, 1, 2, 5)  # each [stream, head, block, position, :]
        # Written out, because the fused attention is slow in bfloat16 on a CPU.
        scores = (query * HEAD_WIDTH**-0.5) @ _with_past(key).mT
        weights = torch.softmax(scores + mask.to(scores.dtype), dim=-1)
        attended = (weights @ _with_past(value)).permute(0, 2, 3, 1, 4).reshape(streams, length, width)
        hidden = hidden + self.attention_out(attended)
        result: Tensor = hidden + self.contract(functional.gelu(self.expand(self.expand_norm(hidden))))
        return result


def _with_past(blocks: Tensor) -> Tensor:
    count = blocks.shape[2]
    padded = functional.pad(blocks, (0, 0, 0, 0, PAST_BLOCKS, 0))
    return torch.cat([padded[:, :, age : age + count] for age in range(PAST_BLOCKS + 1)], dim=3)


class Encoder(nn.Module):
    positions: Tensor

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        # Both convolutions are dense layers over three frames side by side.
        self.first = nn.Linear(3 * BANDS, shape.width)
        self.second = nn.Linear(3 * shape.width, shape.width)
        self.layers = nn.ModuleList(Layer(shape.width) for _ in range(shape.layers))
        self.norm = nn.LayerNorm(shape.width)
        self.head = nn.Linear(len(TAPS) * shape.width, shape.width)
        self.bottleneck = nn.Linear(shape.width, FRAMES_A_POSITION * shape.features)
        angles = np.outer(np.arange(CYCLE_BLOCKS * BLOCK), position_rates(shape.width))
        table = torch.tensor(np.hstack([np.sin(angles), np.cos(angles)]), dtype=torch.float32)
        self.register_buffer("positions", table.view(CYCLE_BLOCKS, BLOCK, -1), persistent=False)

    def forward(self, mels: Tensor, first_blocks: Tensor) -> Tensor:
        """[stream, frames + OVERLAP, BANDS] to [stream, frames - DELAY_FRAMES, features].

        The frames are whole blocks. `first_blocks` says where in the cycle each stream begins.
        """
        hidden = functional.gelu(self.first(torch.cat([mels[:, :-2], mels[:, 1:-1], mels[:, 2:]], dim=2)))
        triples = torch.cat([hidden[:, :-2:2], hidden[:, 1:-1:2], hidden[:, 2::2]], dim=2)
        hidden = functional.gelu(self.second(triples))
        blocks = torch.arange(hidden.shape[1] // BLOCK)
        hidden = hidden + self.positions[(first_blocks[:, None] + blocks) % CYCLE_BLOCKS].flatten(1, 2)
        key_blocks = blocks[:, None, None] + torch.arange(-PAST_BLOCKS, 1).repeat_interleave(BLOCK)
        mask = (key_blocks < 0) * MASKED
        for layer in self.layers:
            hidden = layer(hidden, mask)
        hidden = self.norm(hidden)
        length = hidden.shape[1] - TAPS[-1]
        spliced = torch.cat([hidden[:, tap : tap + length] for tap in TAPS], dim=2)
        features: Tensor = self.bottleneck(functional.gelu(self.head(spliced)))
        return features.view(len(mels), -1, self.shape.features)

    @torch.no_grad()
    def features(self, samples: Block) -> NDArray[np.float32]:
        """What NeuralFeatures gives for a whole recording, but for the rounding to 8 bits."""
        count = len(samples) // HOP
        spectra = -(-(count + DELAY_FRAMES) // BLOCK_FRAMES) * BLOCK_FRAMES + OVERLAP
        padded = np.pad(samples, (LEAD_IN * HOP, spectra * HOP + WINDOW - len(samples)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::HOP][:spectra]
        mels = torch.from_numpy(log_mel(power_spectra(windows)))
        frames: NDArray[np.float32] = self(mels[None], torch.zeros(1, dtype=torch.long))[0].float().numpy()
        return frames[:count]


def pretrained_encoder() -> Encoder:
    """Whisper's weights under our names, below a new head."""
    from huggingface_hub import hf_hub_download
    from safetensors.torch import load_file

    stored = load_file(hf_hub_download(PRETRAINED, "model.safetensors"))
    whisper = {name.removeprefix("model.encoder."): value.float() for name, value in stored.items()}
    encoder = Encoder(Shape())
    weights = encoder.state_dict()
    renamed = {
        "attention_norm": "self_attn_layer_norm",
        "attention_out": "self_attn.out_proj",
        "expand_norm": "final_layer_norm",
        "expand": "fc1",
        "contract": "fc2",
    }
    for kind in ("weight", "bias"):
        weights[f"norm.{kind}"] = whisper[f"layer_norm.{kind}"]
        for ours, theirs in (("first", "conv1"), ("second", "conv2")):
            value = whisper[f"{theirs}.{kind}"]
            weights[f"{ours}.{kind}"] = value.mT.flatten(1) if kind == "weight" else value
        for layer in (f"layers.{index}" for index in range(encoder.shape.layers)):
            for ours, theirs in renamed.items():
                weights[f"{layer}.{ours}.{kind}"] = whisper[f"{layer}.{theirs}.{kind}"]
            query = whisper[f"{layer}.self_attn.q_proj.{kind}"]
            key = whisper.get(f"{layer}.self_attn.k_proj.{kind}", torch.zeros_like(query))  # has no bias
            value = whisper[f"{layer}.self_attn.v_proj.{kind}"]
            weights[f"{layer}.query_key_value.{kind}"] = torch.cat([query, key, value])
    encoder.load_state_dict(weights)
    return encoder
