"""Dense layers at the best speed that the training machine has."""

from typing import Any

import torch
from torch import Tensor, nn


def fast_bfloat16() -> torch.autocast:
    """Four times the speed where the CPU has instructions for it, and far slower where it has none."""
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


def product(left: Tensor, right: Tensor) -> Tensor:
    """In float32 by NumPy's OpenBLAS, since torch's MKL runs at half speed on AMD processors."""
    if torch.is_autocast_enabled("cpu"):
        return left @ right
    return torch.from_numpy(left.detach().numpy() @ right.detach().numpy())


class _Affine(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, rows: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        context.save_for_backward(rows, weight)
        return product(rows, weight.T).add_(bias)

    @staticmethod
    def backward(context: Any, *slopes: Tensor) -> tuple[Tensor | None, ...]:
        rows, weight = context.saved_tensors
        slope = slopes[0].contiguous()
        of_rows, of_weight, of_bias = context.needs_input_grad
        return (
            product(slope, weight) if of_rows else None,
            product(slope.T, rows) if of_weight else None,
            slope.sum(dim=0) if of_bias else None,
        )


class Dense(nn.Linear):
    def forward(self, rows: Tensor) -> Tensor:
        if torch.is_autocast_enabled("cpu"):
            return super().forward(rows)
        flat: Tensor = _Affine.apply(rows.flatten(0, -2), self.weight, self.bias)  # type: ignore[no-untyped-call]
        return torch.unflatten(flat, 0, rows.shape[:-1])
