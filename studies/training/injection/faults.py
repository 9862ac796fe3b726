"""Bit flips in chosen positions, and a count of the damage."""

from dataclasses import dataclass
from math import inf
from typing import Literal

import numpy as np

from .. import bf16


@dataclass(frozen=True)
class Fault:
    """Each of `bits` flips with chance `rate`, independently, every time that a value is sent."""

    bits: tuple[int, ...] = ()
    rate: float = 0.0
    # Only a bit that is 0 goes up, and only a 1 goes down.
    direction: Literal["up", "down", "both"] = "both"
    # Only values of a magnitude from the first up to the second are hit.
    magnitudes: tuple[float, float] = (0.0, inf)
    # What becomes of a value that arrives beyond the bound, or not finite.
    beyond: Literal["kept", "restored", "zeroed", "clipped"] = "kept"
    first_epoch: int = 0


def _hits(draws: np.random.Generator, size: int, rate: float) -> np.ndarray:
    """The positions below `size` that are picked, each with chance `rate`."""
    if rate > 0.1:
        return np.flatnonzero(draws.random(size, np.float32) < rate)
    return draws.choice(size, draws.binomial(size, rate), replace=False, shuffle=False)


class FaultyLink:
    def __init__(self, fault: Fault, bound: float, seed: int) -> None:
        self.fault, self.bound = fault, np.float32(bound)
        self.draws = np.random.default_rng([seed, 1])
        self.sent = self.damaged = self.non_finite = 0
        # The sum of the squared errors that are finite.
        self.error_energy = 0.0

    def __call__(self, sent: bf16.Patterns, epoch: int) -> bf16.Patterns:
        fault, clean = self.fault, sent.ravel()
        if epoch < fault.first_epoch or not fault.bits:
            return sent
        flips = np.zeros_like(clean)
        for bit in fault.bits:
            flips[_hits(self.draws, clean.size, fault.rate)] |= 1 << bit
        places = np.flatnonzero(flips != 0)
        before, flips = clean[places], flips[places]
        if fault.direction != "both":
            flips &= ~before if fault.direction == "up" else before
        right = bf16.values(before)
        flips *= (fault.magnitudes[0] <= abs(right)) & (abs(right) < fault.magnitudes[1])
        after = self._receive(before, before ^ flips)

        wrong = bf16.values(after)
        finite = np.isfinite(wrong)
        self.sent += clean.size
        self.damaged += int(np.count_nonzero(after != before))
        self.non_finite += finite.size - int(np.count_nonzero(finite))
        errors = np.where(finite, wrong, right).astype(np.float64) - right
        self.error_energy += float(errors @ errors)
        arrived = clean.copy()
        arrived[places] = after
        return arrived.reshape(sent.shape)

    def _receive(self, before: bf16.Patterns, after: bf16.Patterns) -> bf16.Patterns:
        if self.fault.beyond == "kept":
            return after
        clipped = after & 1 << bf16.SIGN | bf16.patterns(np.array(self.bound))
        stand_ins = {"restored": before, "zeroed": np.zeros_like(before), "clipped": clipped}
        return np.where(abs(bf16.values(after)) <= self.bound, after, stand_ins[self.fault.beyond])
