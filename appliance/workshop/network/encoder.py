"""Whisper's encoder made to stream, under a head that gives a feature frame for each position.

A position is 20 ms. The positions of a block attend to each other, to a stretch of the past, and to
a stretch of the future. That future is computed again with the next block, so look-ahead does not add
up over the layers (as in Emformer; Shi et al. 2021). A whole stream computed at once here equals the
exported model run block by block. Whisper's absolute positions wrap round.
"""

from dataclasses import dataclass, replace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from appliance.events import Block
from appliance.recognizer.neural import HOP, LEAD_IN, WINDOW, power_spectra
from appliance.workshop.network.arithmetic import Dense
from appliance.workshop.network.head import DELAY, TAPS, Head
from appliance.workshop.network.mel import BANDS, log_mel

PRETRAINED = "openai/whisper-base"
CYCLE = 1500  # positions: Whisper's 30 s
SPECTRA_A_POSITION = 2
OVERLAP = LEAD_IN + 1  # spectra that the two convolutions use up
HEAD_WIDTH = 64  # of one attention head
MASKED = -1e4


@dataclass(frozen=True)
class Shape:
    """The defaults of the first two are those of PRETRAINED. `block`, `past` and `future` count positions."""

    width: int = 512
    layers: int = 6
    features: int = 96
    block: int = 32
    past: int = 192
    future: int = 12
    mixers: int = 1  # with more, the head learns the sentences of its training speech, and hears talk worse

    @property
    def read_layers(self) -> range:
        """Those that the head reads: the last knows the words best, and the earlier keep their timing."""
        return range((self.layers - 1) % 2, self.layers, 2)

    def spectra(self, blocks: int) -> int:
        """How many are needed to compute that many blocks."""
        return (blocks * self.block + self.future) * SPECTRA_A_POSITION + OVERLAP


def position_rates(width: int) -> NDArray[np.float64]:
    """Radians a position, for Whisper's sines and then again for its cosines."""
    return np.geomspace(1, 1e-4, width // 2)


def _standardized(hidden: Tensor) -> Tensor:
    return functional.layer_norm(hidden, hidden.shape[-1:])


class Layer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.attention_norm = nn.LayerNorm(width)
        self.query_key_value = Dense(width, 3 * width)
        self.attention_out = Dense(width, width)
        self.expand_norm = nn.LayerNorm(width)
        self.expand = Dense(width, 4 * width)
        self.contract = Dense(4 * width, width)

    def forward(
        self, hidden: Tensor, past: Tensor, mask: Tensor, block: int, wanted: int
    ) -> tuple[Tensor, Tensor]:
        """[block number, row, width] to the first `wanted` rows, and the past of the block that comes next.

        The rows after `block` are its future. `past` is [key or value, head, position, HEAD_WIDTH].
        """
        by_head = self.query_key_value(self.attention_norm(hidden)).unflatten(2, (3, -1, HEAD_WIDTH))
        query, own = by_head[:, :wanted, 0].transpose(1, 2), by_head[:, :, 1:].permute(2, 3, 0, 1, 4)
        known = torch.cat([past, own[..., :block, :].flatten(2, 3)], dim=2)
        pasts = known.unfold(2, past.shape[2], block).mT  # [key or value, head, block number, position, :]
        key, value = torch.cat([pasts[:, :, :-1], own], dim=3).transpose(1, 2)
        attended = functional.scaled_dot_product_attention(query, key, value, mask)
        hidden = hidden[:, :wanted] + self.attention_out(attended.transpose(1, 2).flatten(2))
        hidden = hidden + self.contract(functional.gelu(self.expand(self.expand_norm(hidden))))
        return hidden, pasts[:, :, -1].detach()


class Memory:
    """What a stream carries from one call of `Encoder.hear` to the next."""

    def __init__(self, shape: Shape, start: int = 0) -> None:
        self.shape = shape
        self.start = start  # the first position's place in the cycle
        self.taken = 0  # positions
        self.pasts = [torch.zeros(2, shape.width // HEAD_WIDTH, shape.past, HEAD_WIDTH)] * shape.layers


class Encoder(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        # Both convolutions are dense layers over three frames side by side.
        self.first = Dense(3 * BANDS, shape.width)
        self.second = Dense(3 * shape.width, shape.width)
        self.layers = nn.ModuleList(Layer(shape.width) for _ in range(shape.layers))
        self.head = Head(len(shape.read_layers) * shape.width, shape.width // 2, shape.mixers, shape.features)
        angles = np.outer(np.arange(CYCLE), position_rates(shape.width))
        table = torch.tensor(np.hstack([np.sin(angles), np.cos(angles)]), dtype=torch.float32)
        self.positions = nn.Buffer(table, persistent=False)

    def _stem(self, mels: Tensor, start: int) -> Tensor:
        hidden = functional.gelu(self.first(torch.cat([mels[:-2], mels[1:-1], mels[2:]], dim=1)))
        triples = torch.cat([hidden[:-2:2], hidden[1:-1:2], hidden[2::2]], dim=1)
        return (
            functional.gelu(self.second(triples))
            + self.positions[(start + torch.arange(len(triples))) % CYCLE]
        )

    def hear(self, mels: Tensor, memory: Memory) -> Tensor:
        """The stream's next blocks: [`memory.shape.spectra(blocks)`, BANDS] to the read layers side by side.

        Spectra that do not complete a block and its future are ignored.
        """
        shape = memory.shape
        rows = shape.block + shape.future
        hidden = self._stem(mels, memory.start + memory.taken).unfold(0, rows, shape.block).mT
        firsts = memory.taken + torch.arange(len(hidden)) * shape.block
        mask = (firsts[:, None, None, None] + torch.arange(-shape.past, rows) < 0) * MASKED
        memory.taken += len(hidden) * shape.block
        read = []
        for number, layer in enumerate(self.layers):
            wanted = shape.block if number == shape.layers - 1 else rows
            hidden, memory.pasts[number] = layer(hidden, memory.pasts[number], mask, shape.block, wanted)
            if number in shape.read_layers:
                read.append(_standardized(hidden[:, : shape.block]))
        return torch.cat(read, dim=2).flatten(0, 1)

    def hear_whole(self, mels: Tensor) -> Tensor:
        """As Whisper itself does: one block, in which every position attends to all the others."""
        block = (len(mels) - OVERLAP) // SPECTRA_A_POSITION
        return self.hear(mels, Memory(replace(self.shape, block=block, past=0, future=0)))

    def forward(self, mels: Tensor, start: int = 0) -> Tensor:
        """A whole stream's features, but for the last DELAY. The head hears nothing before the start."""
        scaled = self.head.scaled(self.hear(mels, Memory(self.shape, start)))
        features: Tensor = self.head(functional.pad(scaled, (0, 0, TAPS - 1, 0)))
        return features[DELAY:]

    @torch.no_grad()
    def features(self, samples: Block) -> NDArray[np.float32]:
        """What NeuralFeatures gives for a whole recording, but for the rounding to 8 bits."""
        count = len(samples) // (HOP * SPECTRA_A_POSITION)
        spectra = self.shape.spectra(-(-(count + DELAY) // self.shape.block))
        padded = np.pad(samples, (LEAD_IN * HOP, spectra * HOP + WINDOW - len(samples)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::HOP][:spectra]
        frames: NDArray[np.float32] = self(torch.from_numpy(log_mel(power_spectra(windows)))).float().numpy()
        return frames[:count]


def pretrained_encoder(shape: Shape = Shape()) -> Encoder:
    """Whisper's weights under our names, below a new head."""
    from huggingface_hub import hf_hub_download
    from safetensors.torch import load_file

    stored = load_file(hf_hub_download(PRETRAINED, "model.safetensors"))
    whisper = {name.removeprefix("model.encoder."): value.float() for name, value in stored.items()}
    encoder = Encoder(shape)
    weights = encoder.state_dict()
    renamed = {
        "attention_norm": "self_attn_layer_norm",
        "attention_out": "self_attn.out_proj",
        "expand_norm": "final_layer_norm",
        "expand": "fc1",
        "contract": "fc2",
    }
    for kind in ("weight", "bias"):
        for ours, theirs in (("first", "conv1"), ("second", "conv2")):
            value = whisper[f"{theirs}.{kind}"]
            weights[f"{ours}.{kind}"] = value.mT.flatten(1) if kind == "weight" else value
        for layer in (f"layers.{index}" for index in range(shape.layers)):
            for ours, theirs in renamed.items():
                weights[f"{layer}.{ours}.{kind}"] = whisper[f"{layer}.{theirs}.{kind}"]
            query = whisper[f"{layer}.self_attn.q_proj.{kind}"]
            key = whisper.get(f"{layer}.self_attn.k_proj.{kind}", torch.zeros_like(query))  # has no bias
            value = whisper[f"{layer}.self_attn.v_proj.{kind}"]
            weights[f"{layer}.query_key_value.{kind}"] = torch.cat([query, key, value])
    encoder.load_state_dict(weights)
    return encoder
