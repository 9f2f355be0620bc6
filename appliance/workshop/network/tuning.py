"""Teaching the head the tied states, on what the copied encoder hears. The encoder stays as it is."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from appliance.workshop.network.arithmetic import Dense, fast_bfloat16
from appliance.workshop.network.descent import Checkpoint, Muon, rate_share
from appliance.workshop.network.encoder import Encoder
from appliance.workshop.network.head import DELAY
from appliance.workshop.network.hearing import CORES, Heard
from appliance.workshop.network.sequence import StateBigram
from appliance.workshop.network.streams import Streams
from appliance.workshop.training.units import DOUBTED
from appliance.workshop.training.work import WorkFolder

CHECKPOINT = "network.pt"
CHUNK = 84  # positions that the head takes at a time
PARTS, CHUNKS_A_PART = 2, 24  # a step's parts are computed side by side
STEPS_A_SHARD = 17  # so that the head meets each position about twice; at seven times it learns them by heart
MOST_BLENDED = 0.3  # the share of another chunk in the head's input, which keeps it from growing too sure
HEAD_LEARNING_RATE = 2e-3
WEIGHT_DECAY = 0.1
CROSS_ENTROPY_SHARE = 0.25  # beside the sequence criterion, which alone would overfit


class Model(nn.Module):
    """The encoder under a softmax, which also keeps the share of frames that each state has."""

    def __init__(self, encoder: Encoder, states: int) -> None:
        super().__init__()
        self.encoder = encoder
        self.classifier = Dense(encoder.shape.features, states)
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
        scores = logits.detach() - self.priors.log()
        _, slopes = bigram.loss(scores.numpy(), states.numpy())
        return CROSS_ENTROPY_SHARE * entropy + (logits * torch.from_numpy(slopes)).sum(), entropy.item()


class Tuner:
    """Picks up from the checkpoint in `work`, if there is one. `average` is the model to use."""

    def __init__(self, encoder: Encoder, states: int, work: WorkFolder) -> None:
        self._work = work
        self.average = Model(encoder, states).eval()
        learning = nn.ModuleList([encoder.head, self.average.classifier]).requires_grad_()
        self._weights = list(learning.parameters())
        inner = [encoder.head.narrow, encoder.head.splice, *encoder.head.mixers.modules()]
        matrices = [layer.weight for layer in inner if isinstance(layer, Dense)]
        others = [weights for weights in self._weights if not any(weights is matrix for matrix in matrices)]
        self._optimizers = {
            "matrices": Muon(matrices, WEIGHT_DECAY),
            "others": torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True),
        }
        self._checkpoint = Checkpoint(work.path / CHECKPOINT, {"model": self.average} | self._optimizers)

    @property
    def step(self) -> int:
        return self._checkpoint.step

    def tune(self, streams: Streams, until: int, total: int, bigram: StateBigram | None = None) -> None:
        """Go on to step `until` of a schedule of `total` steps; with a bigram, by the sequence criterion."""
        if self.step >= until:
            return
        model, rng = self.average, np.random.default_rng(self.step)
        heard = Heard(model.encoder, streams, self._work.path / "heard", -(-total // STEPS_A_SHARD))
        model.priors.copy_(heard.shares(len(model.priors)))
        model.train()
        recent: deque[float] = deque(maxlen=200)
        with (
            threadpool_limits(1),
            ThreadPoolExecutor(CORES, initializer=_prepare_thread) as pool,
            tqdm(desc="teaching the head", initial=self.step, total=total, smoothing=0.1) as progress,
        ):
            while self.step < until:
                by_part = pool.map(partial(self._slopes, heard, bigram), rng.spawn(PARTS))
                slopes, entropies = zip(*by_part, strict=True)
                for weights, *parts in zip(self._weights, *slopes, strict=True):
                    weights.grad = torch.stack(parts).mean(dim=0)
                nn.utils.clip_grad_norm_(self._weights, 1.0, foreach=True)
                for optimizer in self._optimizers.values():
                    optimizer.param_groups[0]["lr"] = HEAD_LEARNING_RATE * rate_share(self.step, total)
                    optimizer.step()
                self._checkpoint.count_step(last=until)
                recent.extend(entropies)
                progress.set_postfix(entropy=f"{np.mean(recent):.3f}", refresh=False)
                progress.update()
        model.eval()

    def _slopes(
        self, heard: Heard, bigram: StateBigram | None, rng: np.random.Generator
    ) -> tuple[tuple[Tensor, ...], float]:
        chunks, states = heard.chunks(CHUNKS_A_PART, CHUNK, rng)
        shares = torch.from_numpy(rng.uniform(0, MOST_BLENDED, (len(chunks), 1, 1))).float()
        with fast_bfloat16():
            loss, entropy = self.average(chunks.lerp(chunks.roll(1, 0), shares), states, bigram)
        return torch.autograd.grad(loss, self._weights), entropy


def _prepare_thread() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
