"""Teaching the streaming encoder to give what Whisper's gives with the whole 30 s in view.

Whisper knows far more voices than our few hours hold, and whatever else the encoder is asked to learn
makes it forget them: pulled by labels, or made to take noise away, it hears television worse with
every step. So the untouched encoder is given the very same sound, and only the attention is tuned.
"""

import copy
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from appliance.workshop.network.arithmetic import fast_bfloat16
from appliance.workshop.network.descent import Checkpoint, rate_share
from appliance.workshop.network.encoder import CYCLE, OVERLAP, SPECTRA_A_POSITION, Encoder, Memory
from appliance.workshop.network.streams import PAUSE_STATE, Streams
from appliance.workshop.training.work import WorkFolder

CROP = 288  # positions that the student hears in a step
LEARNING_RATE = 1.2e-4
PAUSE_WEIGHT = 0.15  # of the loss, where there is no speech
WHISPER_RANGE = 2.0  # of log-mel values: Whisper hears nothing more than 80 dB under a window's peak
SURVEYED_STREAMS = 8  # for the mean and spread of what the teacher hears


@torch.no_grad()
def _teacher_hears(teacher: Encoder, loop: Tensor) -> Tensor:
    mels = torch.cat([loop, loop[:OVERLAP]]).clamp(min=loop.max() - WHISPER_RANGE)
    with fast_bfloat16():
        return teacher.hear_whole(mels).float()


def _losses(student: Encoder, teacher: Encoder, streams: Streams, seed: int) -> Iterator[Tensor]:
    """One for each crop. The student's memory runs on through a stream, as it does on air."""
    rng, shape, spreads = np.random.default_rng(seed), student.shape, student.head.spreads
    spectra = np.arange(shape.spectra(CROP // shape.block))
    while True:
        mels, states = map(torch.from_numpy, streams.degraded(streams.draw()))
        wanted = _teacher_hears(teacher, mels) / spreads
        weights = torch.where(states == PAUSE_STATE, PAUSE_WEIGHT, 1.0)
        memory = Memory(shape, int(rng.integers(CYCLE)))
        for start in memory.start + np.arange(CYCLE // CROP) * CROP:
            places = (start + np.arange(CROP)) % CYCLE
            with fast_bfloat16():
                heard = student.hear(mels[(start * SPECTRA_A_POSITION + spectra) % len(mels)], memory)
            errors = functional.smooth_l1_loss(heard.float() / spreads, wanted[places], reduction="none")
            yield (errors.mean(dim=1) * weights[places]).mean()


def copy_whisper(encoder: Encoder, streams: Streams, work: WorkFolder, steps: int) -> None:
    """Tunes `encoder` in place, going on from the checkpoint in `work` if there is one."""
    torch.set_flush_denormal(True)
    teacher = copy.deepcopy(encoder.requires_grad_(False))
    tuned = [
        weights.requires_grad_()
        for name, weights in encoder.layers.named_parameters()
        if not name.endswith(("expand.weight", "contract.weight"))
    ]
    optimizer = torch.optim.AdamW(tuned, betas=(0.9, 0.98), weight_decay=0.0, fused=True)
    parts = {"layers": encoder.layers, "optimizer": optimizer}
    checkpoint = Checkpoint(work.path / "copy.pt", parts)

    def survey() -> dict[str, Tensor]:
        loops = torch.from_numpy(streams.batch(SURVEYED_STREAMS)[0])
        heard = torch.cat([_teacher_hears(teacher, loop) for loop in loops])
        return {"centres": heard.mean(dim=0), "spreads": heard.std(dim=0)}

    for name, values in work.arrays("survey", survey).items():
        encoder.head.get_buffer(name).copy_(torch.from_numpy(values))
    losses = _losses(encoder, teacher, streams.seeded(checkpoint.step + 1), checkpoint.step)
    with tqdm(desc="copying Whisper", initial=checkpoint.step, total=steps) as progress:
        while checkpoint.step < steps:
            loss = next(losses)
            loss.backward()  # type: ignore[no-untyped-call]
            nn.utils.clip_grad_norm_(tuned, 1.0, foreach=True)
            optimizer.param_groups[0]["lr"] = LEARNING_RATE * rate_share(checkpoint.step, steps)
            optimizer.step()
            optimizer.zero_grad()
            checkpoint.count_step(last=steps)
            progress.set_postfix(loss=f"{loss.item():.4f}", refresh=False)
            progress.update()
    encoder.requires_grad_(False)
