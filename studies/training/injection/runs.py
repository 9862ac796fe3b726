"""Trains one network for each seed and each entry of the plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import inf

from .. import network
from ..fashion import Fashion
from ..folder import Folder, Json
from .faults import Fault, FaultyLink

KEYS = ("accuracies", "finite", "sent", "damaged", "non_finite", "error_energy")


@dataclass(frozen=True)
class Trainer:
    folder: Folder
    data: Fashion
    unit: int
    epochs: int
    bound: float = inf

    def runs(self, name: str, p: float, fault: Fault, seeds: Iterable[int]) -> list[Json]:
        return [
            self.folder.run(f"{name}_seed{seed}", KEYS, partial(self._train, p, fault, seed))
            for seed in seeds
        ]

    def _train(self, p: float, fault: Fault, seed: int) -> Json:
        link, test = FaultyLink(fault, self.bound, seed), self.data.test
        count = round(p * self.unit)
        history = list(network.train(self.data.train, count, self.epochs, seed, link))
        # Every epoch is tested where faults set in part of the way, and in the clean runs.
        tested = history if fault.first_epoch or not fault.bits else history[-1:]
        return {
            "accuracies": [network.accuracy(each, test.images, test.labels) for each in tested],
            "finite": network.is_finite(history[-1]),
            **{count: getattr(link, count) for count in KEYS[2:]},
        }
