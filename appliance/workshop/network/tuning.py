"""Tuning the encoder on tied triphone states, by cross-entropy or by the sequence criterion."""

import copy
import shutil
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from tqdm import tqdm

from appliance.files import replacing
from appliance.workshop.network.encoder import CYCLE_BLOCKS, Encoder
from appliance.workshop.network.sequence import StateBigram
from appliance.workshop.network.streams import Streams
from appliance.workshop.training.units import DOUBTED
from appliance.workshop.training.work import WorkFolder

CHECKPOINT = "network.pt"
CHECKPOINT_STEPS = 200
STREAMS_A_STEP = 4
STEPS_WORTH_COMPILING = 500  # it takes a minute, and saves about a sixth of each step
FROZEN_LAYERS = 2  # they save a quarter of the time, and keep what Whisper knows of other voices
LEARNING_RATE = 3e-4
HEAD_LEARNING_RATE = 1.2e-3
CROSS_ENTROPY_SHARE = 0.15  # beside the sequence criterion, which alone would overfit
WARM_UP_STEPS = 150
DECAYING_SHARE = 0.7  # of all steps, at the end, over which the rate falls to nothing
AVERAGING_STEPS, AVERAGING_WEIGHT = 8, 0.04  # the average spans some 200 steps


class Model(nn.Module):
    """The encoder under a softmax, which also keeps the share of frames that each state has had."""

    priors: torch.Tensor

    def __init__(self, encoder: Encoder, states: int) -> None:
        super().__init__()
        self.encoder = encoder
        self.classifier = nn.Linear(encoder.shape.features, states)
        self.register_buffer("priors", torch.full((states,), 1 / states))

    def forward(
        self, mels: torch.Tensor, first_blocks: torch.Tensor, states: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The cross-entropy, and the logits."""
        logits = self.classifier(self.encoder(mels, first_blocks)).float()
        return functional.cross_entropy(logits.flatten(0, 1), states.flatten(), ignore_index=DOUBTED), logits


def fast_bfloat16() -> torch.autocast:
    """Four times the speed where the CPU has instructions for it, and far slower where it has none."""
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


class Tuner:
    """Picks up from the checkpoint in `work`, if there is one. `average` is the model to use."""

    def __init__(self, encoder: Encoder, states: int, work: WorkFolder) -> None:
        torch.set_flush_denormal(True)
        self._checkpoint = work.path / CHECKPOINT
        self._model = Model(encoder, states)
        for frozen in (encoder.first, encoder.second, *encoder.layers[:FROZEN_LAYERS]):
            frozen.requires_grad_(False)
        head = nn.ModuleList([encoder.norm, encoder.head, encoder.bottleneck, self._model.classifier])
        groups = [
            {"params": list(encoder.layers[FROZEN_LAYERS:].parameters()), "peak": LEARNING_RATE},
            {"params": list(head.parameters()), "peak": HEAD_LEARNING_RATE},
        ]
        self._optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=0.02, fused=True)
        self.average = copy.deepcopy(self._model).requires_grad_(False)
        self.step = 0
        if self._checkpoint.exists():
            stored = torch.load(self._checkpoint, weights_only=True)
            self._model.load_state_dict(stored["model"])
            self._optimizer.load_state_dict(stored["optimizer"])
            self.average.load_state_dict(stored["average"])
            self.step = stored["step"]

    def tune(self, streams: Streams, until: int, total: int, bigram: StateBigram | None = None) -> None:
        """Go on to step `until` of a schedule of `total` steps; with a bigram, by the sequence criterion."""
        compiled = total >= STEPS_WORTH_COMPILING and shutil.which("g++")
        model = torch.compile(self._model) if compiled else self._model
        recent: list[float] = []
        with tqdm(desc="tuning the network", initial=self.step, total=total, smoothing=0.1) as progress:
            while self.step < until:
                mels, states = map(torch.from_numpy, streams.batch(STREAMS_A_STEP))
                with fast_bfloat16():
                    loss, logits = model(mels, torch.randint(CYCLE_BLOCKS, (STREAMS_A_STEP,)), states.long())
                if bigram is None:
                    loss.backward()
                    shown = loss.item()
                else:
                    scores = (logits.detach() - self._model.priors.clamp(min=1e-6).log()).numpy()
                    shown, slopes = bigram.loss(scores, states.numpy())
                    (CROSS_ENTROPY_SHARE * loss + (logits * torch.from_numpy(slopes)).sum()).backward()
                self._update(states, total)
                recent = [*recent[-99:], shown]
                progress.set_postfix(loss=f"{np.mean(recent):.3f}", refresh=False)
                progress.update()
                if self.step % CHECKPOINT_STEPS == 0 or self.step == until:
                    self._save()

    @torch.no_grad()
    def _update(self, states: torch.Tensor, total: int) -> None:
        self.step += 1
        share = min(self.step / WARM_UP_STEPS, 1, (total + 1 - self.step) / (DECAYING_SHARE * total))
        for group in self._optimizer.param_groups:
            group["lr"] = share * group["peak"]
        nn.utils.clip_grad_norm_(self._model.parameters(), 2.0, foreach=True)
        self._optimizer.step()
        self._optimizer.zero_grad()
        priors = self._model.priors
        seen = torch.bincount(states[states != DOUBTED], minlength=len(priors)) / states.numel()
        priors.lerp_(seen, max(1 / (self.step + 1), 1e-3))
        if self.step % AVERAGING_STEPS == 0:
            weight = max(AVERAGING_WEIGHT, min(1, 4 * AVERAGING_STEPS / self.step))
            latest = self._model.state_dict()
            for name, averaged in self.average.state_dict().items():
                averaged.lerp_(latest[name], weight)

    def _save(self) -> None:
        parts: dict[str, Any] = {"model": self._model, "optimizer": self._optimizer, "average": self.average}
        with replacing(self._checkpoint) as file:
            torch.save({name: part.state_dict() for name, part in parts.items()} | {"step": self.step}, file)
