"""The tuned encoder as an 8-bit TFLite model of one block, which NeuralFeatures runs.

Whisper's activations have a few channels far larger than the rest, so one scale for a whole tensor
would round the rest away. Every channel therefore gets its own range, measured on sample streams,
and is brought to the common scale by a float multiplication on either side of the dense layer.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from appliance.bundles.acoustic import Network
from appliance.events import SAMPLE_RATE
from appliance.recognizer.core import Frames
from appliance.recognizer.neural import HOP, INPUT_NAME
from appliance.workshop.network import mel
from appliance.workshop.network.encoder import (
    CYCLE,
    HEAD_WIDTH,
    MASKED,
    SPECTRA_A_POSITION,
    Encoder,
    Layer,
    position_rates,
)
from appliance.workshop.network.graph import Graph, Value
from appliance.workshop.network.head import DELAY, MIXED, REACH, TAPS, Mixer

GELU_OFF = -4.0  # below it GELU gives nothing, so its input need not be told apart
SMOOTHING = 0.6  # how much of the channels' unevenness moves from a layer's input into its weights


@dataclass
class _Range:
    """By channel."""

    low: NDArray[np.float32]
    high: NDArray[np.float32]


_Ranges = dict[nn.Module, tuple[_Range, _Range]]  # of each dense layer's input and output


@torch.no_grad()
def _measure(encoder: Encoder, streams: Iterable[Frames]) -> _Ranges:
    ranges: _Ranges = {}

    def note(layer: nn.Module, inputs: tuple[torch.Tensor], output: torch.Tensor) -> None:
        before, after = (
            _Range(*(end.numpy() for end in side.flatten(0, -2).aminmax(dim=0))) for side in (*inputs, output)
        )
        for known, new in zip(ranges.setdefault(layer, (before, after)), (before, after), strict=True):
            known.low, known.high = np.minimum(known.low, new.low), np.maximum(known.high, new.high)

    hooks = [layer.register_forward_hook(note) for layer in encoder.modules() if isinstance(layer, nn.Linear)]
    for number, mels in enumerate(streams):
        encoder(torch.from_numpy(mels), start=311 * number % CYCLE)
    for hook in hooks:
        hook.remove()
    return ranges


def _array(parameter: torch.Tensor) -> NDArray[np.float32]:
    return parameter.detach().numpy()


class _Exporter:
    def __init__(self, encoder: Encoder, ranges: _Ranges) -> None:
        self.graph = Graph()
        self._encoder, self._shape, self._ranges = encoder, encoder.shape, ranges
        self._rows = encoder.shape.block + encoder.shape.future
        self._next_states: list[Value] = []

    def _with_past(self, value: Value, axis: int, length: int) -> Value:
        """The value after the last `length` entries of earlier blocks, which become a state.

        Entries beyond the block are its future, and are not kept.
        """
        shape = (*value.shape[:axis], length, *value.shape[axis + 1 :])
        past = self.graph.input(f"state-{len(self._next_states)}", shape)
        joined = self.graph.concatenate([past, value], axis)
        self._next_states.append(self.graph.slice(joined, axis, self._shape.block, length))
        return joined

    def _dense(self, value: Value, layer: nn.Linear, before_gelu: bool = False) -> Value:
        taken, given = self._ranges[layer]
        weights, bias = _array(layer.weight), _array(layer.bias)
        reach = np.maximum(np.maximum(taken.high, -taken.low), 1e-3)
        evening = reach**SMOOTHING / (np.abs(weights).max(axis=0) + 1e-6) ** (1 - SMOOTHING)
        low, high = min((taken.low / evening).min(), 0), max((taken.high / evening).max(), 0)
        input_steps = evening * (high - low) / 255
        zero = round(-128 - 255 * low / (high - low))

        floor = np.maximum(given.low, GELU_OFF) if before_gelu else given.low
        ceiling = np.maximum(given.high, 1) if before_gelu else given.high
        centres, output_steps = (ceiling + floor) / 2, np.maximum(ceiling - floor, 1e-3) * 1.1 / 255
        steps = self.graph.dense_int8(
            self.graph.each("MUL", value, 1 / input_steps),
            zero,
            weights * input_steps / output_steps[:, None],
            (bias - centres) / output_steps,
        )
        return self.graph.each("ADD", self.graph.each("MUL", steps, output_steps), centres)

    def _gelu(self, value: Value) -> Value:
        """The tanh form, written with a sigmoid, which both runtimes have vector code for."""
        each = self.graph.each
        slope = each("ADD", each("MUL", each("SQUARE", value), 0.0713548), 1.5957691)
        return each("MUL", value, each("LOGISTIC", each("MUL", value, slope)))

    def _standardized(self, value: Value) -> Value:
        each = self.graph.each
        centred = each("SUB", value, self.graph.row_means(value))
        return each(
            "MUL", centred, each("RSQRT", each("ADD", self.graph.row_means(each("SQUARE", centred)), 1e-5))
        )

    def _norm(self, value: Value, norm: nn.LayerNorm) -> Value:
        each = self.graph.each
        return each("ADD", each("MUL", self._standardized(value), _array(norm.weight)), _array(norm.bias))

    def _layer(self, hidden: Value, layer: Layer, mask: Value, wanted: int) -> Value:
        graph, past, width = self.graph, self._shape.past, self._shape.width
        heads = width // HEAD_WIDTH
        projected = self._dense(self._norm(hidden, layer.attention_norm), layer.query_key_value)
        by_head = graph.transpose(graph.reshape(projected, self._rows, 3 * heads, HEAD_WIDTH), 1, 0, 2)
        query, key, value = (graph.slice(by_head, 0, part * heads, heads) for part in range(3))
        query = graph.each("MUL", graph.slice(query, 1, 0, wanted), HEAD_WIDTH**-0.5)
        scores = graph.matmul(query, self._with_past(key, 1, past), transposed=True)
        weights = graph.softmax(graph.each("ADD", scores, mask))
        attended = graph.matmul(weights, self._with_past(value, 1, past))
        attended = graph.reshape(graph.transpose(attended, 1, 0, 2), wanted, width)
        hidden = graph.each(
            "ADD", graph.slice(hidden, 0, 0, wanted), self._dense(attended, layer.attention_out)
        )
        expanded = self._dense(self._norm(hidden, layer.expand_norm), layer.expand, before_gelu=True)
        return graph.each("ADD", hidden, self._dense(self._gelu(expanded), layer.contract))

    def _log_mels(self) -> Value:
        graph = self.graph
        spectra = graph.input(INPUT_NAME, (self._shape.spectra(1), len(mel.FREQUENCIES)))
        logs = graph.each("LOG", graph.dense(spectra, mel.FILTERS, np.full(mel.BANDS, mel.FLOOR)))
        return graph.each("ADD", graph.each("MUL", logs, mel.LOG_SCALE), mel.LOG_OFFSET)

    def _stem(self, mels: Value) -> Value:
        graph, encoder, width = self.graph, self._encoder, self._shape.width
        frames = self._rows * SPECTRA_A_POSITION
        triples = graph.concatenate([graph.slice(mels, 0, tap, frames + 1) for tap in range(3)], 1)
        hidden = self._gelu(graph.dense(triples, _array(encoder.first.weight), _array(encoder.first.bias)))
        pairs, later = (
            graph.reshape(graph.slice(hidden, 0, tap, frames), self._rows, 2 * width) for tap in (0, 1)
        )
        triples = graph.concatenate([pairs, graph.slice(later, 1, width, width)], 1)
        return self._gelu(self._dense(triples, encoder.second, before_gelu=True))

    def _positions(self) -> Value:
        """Whisper's sinusoids, from a state that counts positions round the cycle."""
        each = self.graph.each
        start = self.graph.input("position", (1, 1))
        self._next_states.append(each("FLOOR_MOD", each("ADD", start, self._shape.block), CYCLE))
        places = each("FLOOR_MOD", each("ADD", start, np.arange(self._rows)[:, None]), CYCLE)
        angles = each("MUL", places, position_rates(self._shape.width))
        return self.graph.concatenate([each("SIN", angles), each("COS", angles)], 1)

    def _heard(self, mels: Value) -> tuple[Value, Value]:
        """The head's input, and for the past and the block, 0 at positions before the stream began."""
        graph, shape, head = self.graph, self._shape, self._encoder.head
        hidden = graph.each("ADD", self._stem(mels), self._positions())
        ones = graph.each("ADD", graph.each("MUL", graph.slice(hidden, 1, 0, 1), 0), 1)
        begun = self._with_past(ones, 0, shape.past)
        mask = graph.each("MUL", graph.each("SUB", graph.reshape(begun, 1, 1, begun.shape[0]), 1), -MASKED)
        read = []
        for number, layer in enumerate(self._encoder.layers):
            assert isinstance(layer, Layer)
            hidden = self._layer(
                hidden, layer, mask, shape.block if number == shape.layers - 1 else self._rows
            )
            if number in shape.read_layers:
                read.append(self._standardized(graph.slice(hidden, 0, 0, shape.block)))
        centred = graph.each("SUB", graph.concatenate(read, 1), _array(head.centres))
        scaled = graph.each("MUL", centred, 1 / _array(head.spreads))
        return graph.each("MINIMUM", graph.each("MAXIMUM", scaled, -REACH), REACH), begun

    def _mixer(self, hidden: Value, mixer: Mixer) -> Value:
        graph, recent = self.graph, self._with_past(hidden, 0, MIXED - 1)
        terms = [
            graph.each("MUL", graph.slice(recent, 0, tap, self._shape.block), weights)
            for tap, weights in enumerate(_array(mixer.taps))
        ]
        blended = reduce(partial(graph.each, "ADD"), terms)
        expanded = self._dense(self._norm(blended, mixer.norm), mixer.expand, before_gelu=True)
        return graph.each("ADD", hidden, self._dense(self._gelu(expanded), mixer.contract))

    def _head(self, scaled: Value) -> Value:
        graph, head = self.graph, self._encoder.head
        recent = self._gelu(self._dense(self._with_past(scaled, 0, TAPS - 1), head.narrow, before_gelu=True))
        spliced = graph.concatenate(
            [graph.slice(recent, 0, tap, self._shape.block) for tap in range(TAPS)], 1
        )
        hidden = self._dense(spliced, head.splice)
        for mixer in head.mixers:
            assert isinstance(mixer, Mixer)
            hidden = self._mixer(hidden, mixer)
        hidden = self._norm(hidden, head.norm)
        return graph.dense(hidden, _array(head.bottleneck.weight), _array(head.bottleneck.bias))

    def whole(self) -> NDArray[np.uint8]:
        scaled, begun = self._heard(self._log_mels())
        flags = self.graph.slice(begun, 0, self._shape.past - DELAY, self._shape.block)
        return self.graph.flatbuffer([self._head(scaled), flags, *self._next_states])

    def headless(self) -> NDArray[np.uint8]:
        scaled, _ = self._heard(self.graph.input("mels", (self._shape.spectra(1), mel.BANDS)))
        return self.graph.flatbuffer([scaled, *self._next_states])


def export_network(encoder: Encoder, streams: Iterable[Frames]) -> Network:
    """`streams` are log-mel inputs that between them reach as far as real use will."""
    exporter = _Exporter(encoder, _measure(encoder.eval(), streams))
    return Network(exporter.whole(), SPECTRA_A_POSITION * HOP / SAMPLE_RATE)


def export_headless(encoder: Encoder, streams: Iterable[Frames]) -> NDArray[np.uint8]:
    """For training the head: a block's log-mels in, the head's input out, and then the states as usual."""
    return _Exporter(encoder, _measure(encoder.eval(), streams)).headless()
