"""What the copy and the head share in their descent: the schedule, checkpoints, and an optimizer."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from appliance.files import replacing
from appliance.workshop.network.arithmetic import fast_bfloat16, product

CHECKPOINT_STEPS = 200
WARM_UP_STEPS = 40
DECAYING_SHARE = 0.6  # of all steps, at the end, over which the rate falls to nothing


def rate_share(step: int, total: int) -> float:
    """Of the highest learning rate, after `step` steps of `total`."""
    return min((step + 1) / WARM_UP_STEPS, 1, (total - step) / (DECAYING_SHARE * total))


class Checkpoint:
    """Loads `parts`, which are modules and optimizers, if an earlier run saved them."""

    def __init__(self, path: Path, parts: Mapping[str, Any]) -> None:
        self._path, self._parts = path, parts
        self.step = 0
        if path.exists():
            stored = torch.load(path, weights_only=True)
            for name, part in parts.items():
                part.load_state_dict(stored[name])
            self.step = stored["step"]

    def count_step(self, last: int) -> None:
        self.step += 1
        if self.step % CHECKPOINT_STEPS == 0 or self.step == last:
            stored = {name: part.state_dict() for name, part in self._parts.items()}
            with replacing(self._path) as file:
                torch.save(stored | {"step": self.step}, file)


def _orthogonalized(matrix: Tensor) -> Tensor:
    """With every singular value brought near 1, by five rounds of Newton and Schulz's iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalized(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    with fast_bfloat16():
        for _ in range(5):
            gram = product(matrix, matrix.T)
            matrix = 3.4445 * matrix + product(2.0315 * product(gram, gram) - 4.775 * gram, matrix)
    return matrix


class Muon(torch.optim.Optimizer):
    """Momentum that is orthogonalized (Jordan et al. 2024), and scaled so that AdamW's rates suit it.

    torch's own always works in bfloat16, which is very slow on a CPU with no instructions for it.
    """

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay, "momentum": 0.95})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        [group] = self.param_groups
        for weights in group["params"]:
            momentum = self.state[weights].setdefault("momentum", torch.zeros_like(weights))
            momentum.lerp_(weights.grad, 1 - group["momentum"])
            change = _orthogonalized(weights.grad.lerp(momentum, group["momentum"]))
            weights.mul_(1 - group["lr"] * group["weight_decay"])
            weights.sub_(change, alpha=group["lr"] * 0.2 * max(weights.shape) ** 0.5)
