"""Teaching the streaming encoder to copy Whisper, while its head learns the tied states.

Whisper knows far more voices than our few hours hold, and whatever else the encoder is asked to learn
makes it forget them: pulled by the labels, or made to take noise away, it hears television worse with
every step. So the untouched encoder is given the very same sound, whole, and only the attention is
tuned to match it. The labels reach the head alone, which goes on learning once the copy is done.
"""

import copy
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from appliance.files import replacing
from appliance.workshop.network.encoder import CYCLE, DELAY, OVERLAP, SPECTRA_A_POSITION, Encoder, Memory
from appliance.workshop.network.sequence import StateBigram
from appliance.workshop.network.streams import PAUSE_STATE, Streams
from appliance.workshop.training.units import DOUBTED
from appliance.workshop.training.work import WorkFolder

CHECKPOINT = "network.pt"
CHECKPOINT_STEPS = 400
CROP = 288  # positions that the student hears in a step
COPYING_SHARE = 0.25  # of all steps, at the start; such a step takes three times as long as a later one
HEARINGS = 2  # of each stream, under other backgrounds
CHUNK = 72  # positions that the head takes at a time
REPLAYED, REMEMBERED = 14, 5000  # chunks of earlier steps: the head is cheap, and needs many voices a step
LEARNING_RATE = 1.2e-4
HEAD_LEARNING_RATE = 1e-3
PAUSE_WEIGHT = 0.15  # of the copy, where there is no speech
WHISPER_RANGE = 2.0  # of log-mel values: Whisper hears nothing more than 80 dB under a window's peak
CROSS_ENTROPY_SHARE = 0.25  # beside the sequence criterion, which alone would overfit
WARM_UP_STEPS = 40
DECAYING_SHARE = 0.6  # of the copy's steps and of the head's, over which its rate falls to nothing
AVERAGING_STEPS, AVERAGING_WEIGHT = 8, 0.04  # the average spans some 200 steps
SURVEYED_STREAMS = 4  # for the mean and spread of what the teacher hears


class Model(nn.Module):
    """The encoder under a softmax, which also keeps the share of frames that each state has had."""

    def __init__(self, encoder: Encoder, states: int) -> None:
        super().__init__()
        self.encoder = encoder
        self.classifier = nn.Linear(encoder.shape.features, states)
        self.priors = nn.Buffer(torch.full((states,), 1 / states))

    def forward(
        self, heard: Tensor, states: Tensor, bigram: StateBigram | None = None
    ) -> tuple[Tensor, float]:
        """For [chunk, position]: something to descend on, and the cross-entropy."""
        logits = self.classifier(self.encoder.head(heard)).float()
        states = states[:, DELAY:-DELAY]
        entropy = (
            functional.cross_entropy(
                logits.flatten(0, 1), states.flatten(), ignore_index=DOUBTED, reduction="sum"
            )
            / states.numel()
        )
        if bigram is None:
            return entropy, entropy.item()
        scores = logits.detach() - self.priors.clamp(min=1e-6).log()
        _, slopes = bigram.loss(scores.numpy(), states.numpy())
        return CROSS_ENTROPY_SHARE * entropy + (logits * torch.from_numpy(slopes)).sum(), entropy.item()


@dataclass(frozen=True)
class _Crop:
    mels: Tensor
    memory: Memory  # of the crops before it
    targets: Tensor | None  # what the teacher heard, while it is being copied
    states: Tensor


def fast_bfloat16() -> torch.autocast:
    """Four times the speed where the CPU has instructions for it, and far slower where it has none."""
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


class Tuner:
    """Picks up from the checkpoint in `work`, if there is one. `average` is the model to use."""

    def __init__(self, encoder: Encoder, states: int, work: WorkFolder) -> None:
        torch.set_flush_denormal(True)
        self._checkpoint = work.path / CHECKPOINT
        self._teacher = copy.deepcopy(encoder).requires_grad_(False)
        self._model = Model(encoder, states)
        encoder.requires_grad_(False).head.requires_grad_()
        tuned = [
            weights.requires_grad_()
            for name, weights in encoder.layers.named_parameters()
            if not name.endswith(("expand.weight", "contract.weight"))
        ]
        head = [*encoder.head.parameters(), *self._model.classifier.parameters()]
        groups = [
            {"params": tuned, "peak": LEARNING_RATE, "weight_decay": 0.0},
            {"params": head, "peak": HEAD_LEARNING_RATE, "weight_decay": 0.1},
        ]
        self._optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True)
        self.average = copy.deepcopy(self._model).requires_grad_(False).eval()
        self.step = 0
        self._chunks: deque[tuple[Tensor, Tensor]] = deque(maxlen=REMEMBERED)
        if self._checkpoint.exists():
            stored = torch.load(self._checkpoint, weights_only=True)
            for name, part in self._parts().items():
                part.load_state_dict(stored[name])
            self.step = stored["step"]
            self._chunks.extend(zip(stored["heard"], stored["states"], strict=True))

    def tune(self, streams: Streams, until: int, total: int, bigram: StateBigram | None = None) -> None:
        """Go on to step `until` of a schedule of `total` steps; with a bigram, by the sequence criterion."""
        if self.step == 0:
            self._survey(streams)
        rng = np.random.default_rng(self.step)
        ends = round(COPYING_SHARE * total), total  # of the copy and of the head's learning
        crops = self._crops(streams, rng, ends[0])
        recent: deque[tuple[float, float]] = deque(maxlen=200)
        with tqdm(desc="teaching the network", initial=self.step, total=total, smoothing=0.1) as progress:
            while self.step < until:
                recent.append(self._learn(next(crops), bigram, rng))
                self._update(ends)
                copying, entropy = np.mean(recent, axis=0)
                progress.set_postfix(copy=f"{copying:.4f}", states=f"{entropy:.3f}", refresh=False)
                progress.update()
                if self.step % CHECKPOINT_STEPS == 0 or self.step == until:
                    self._save()

    @torch.no_grad()
    def _teacher_hears(self, loop: Tensor) -> Tensor:
        mels = torch.cat([loop, loop[:OVERLAP]]).clamp(min=loop.max() - WHISPER_RANGE)
        with fast_bfloat16():
            return self._teacher.hear_whole(mels).float()

    def _survey(self, streams: Streams) -> None:
        heard = torch.cat([*map(self._teacher_hears, torch.from_numpy(streams.batch(SURVEYED_STREAMS)[0]))])
        for model in (self._model, self.average):
            model.encoder.head.centres.copy_(heard.mean(dim=0))
            model.encoder.head.spreads.copy_(heard.std(dim=0))

    def _crops(self, streams: Streams, rng: np.random.Generator, copy_end: int) -> Iterator[_Crop]:
        shape = self._model.encoder.shape
        spectra = np.arange(shape.spectra(CROP // shape.block))
        while True:
            stream = streams.draw()
            for _ in range(HEARINGS):
                mels, states = map(torch.from_numpy, streams.degraded(stream))
                targets = self._teacher_hears(mels) if self.step < copy_end else None
                memory = Memory(shape, int(rng.integers(CYCLE)))
                for start in memory.start + np.arange(CYCLE // CROP) * CROP:
                    places = (start + np.arange(CROP)) % CYCLE
                    taken = mels[(start * SPECTRA_A_POSITION + spectra) % len(mels)]
                    wanted = None if targets is None else targets[places]
                    yield _Crop(taken, memory, wanted, states[places].long())

    def _learn(
        self, crop: _Crop, bigram: StateBigram | None, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Leaves the gradients of one step, and gives the loss of the copy and of the states."""
        encoder = self._model.encoder
        with fast_bfloat16(), torch.set_grad_enabled(crop.targets is not None):
            heard = encoder.hear(crop.mels, crop.memory).float()
        copying = torch.zeros(())
        if crop.targets is not None:
            spreads = encoder.head.spreads
            errors = functional.smooth_l1_loss(heard / spreads, crop.targets / spreads, reduction="none")
            copying = (errors.mean(dim=1) * torch.where(crop.states == PAUSE_STATE, PAUSE_WEIGHT, 1.0)).mean()

        fresh = list(
            zip(
                heard.detach().half().view(-1, CHUNK, heard.shape[1]),
                crop.states.view(-1, CHUNK),
                strict=True,
            )
        )
        picks = rng.choice(len(self._chunks), min(REPLAYED, len(self._chunks) // 8), replace=False)
        chunks, states = map(torch.stack, zip(*fresh, *(self._chunks[pick] for pick in picks), strict=True))
        with fast_bfloat16():
            labelling, entropy = self._model(chunks.float(), states, bigram)
        (copying + labelling).backward()
        self._chunks.extend(fresh)
        priors = self._model.priors
        seen = torch.bincount(crop.states[crop.states != DOUBTED], minlength=len(priors)) / CROP
        priors.lerp_(seen, max(1 / (self.step + 2), 3e-4))
        return copying.item(), entropy

    @torch.no_grad()
    def _update(self, ends: tuple[int, int]) -> None:
        self.step += 1
        for group, end in zip(self._optimizer.param_groups, ends, strict=True):
            share = min(self.step / WARM_UP_STEPS, 1, max(end + 1 - self.step, 0) / (DECAYING_SHARE * end))
            group["lr"] = share * group["peak"]
            nn.utils.clip_grad_norm_(group["params"], 1.0, foreach=True)
        self._optimizer.step()
        self._optimizer.zero_grad()
        if self.step % AVERAGING_STEPS == 0:
            weight = max(AVERAGING_WEIGHT, min(1, 4 * AVERAGING_STEPS / self.step))
            latest = self._model.state_dict()
            for name, averaged in self.average.state_dict().items():
                averaged.lerp_(latest[name], weight)

    def _parts(self) -> dict[str, Any]:
        return {"model": self._model, "optimizer": self._optimizer, "average": self.average}

    def _save(self) -> None:
        heard, states = map(torch.stack, zip(*self._chunks, strict=True))
        stored = {name: part.state_dict() for name, part in self._parts().items()}
        with replacing(self._checkpoint) as file:
            torch.save(stored | {"step": self.step, "heard": heard, "states": states}, file)
