"""The learning law and the quality weights, as `sage calibrate fit` finds them."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from ..folder import Json
from ..sage import Sage
from .plan import CURVE, P

# For each setting, the run of each seed.
Runs = Sequence[Sequence[Json]]

RESAMPLES = 20


def final(run: Json) -> float:
    return float(run["accuracies"][-1])


@dataclass(frozen=True)
class Law:
    sage: Sage
    clean: Runs

    def curve(self, seeds: Sequence[int]) -> bytes:
        """The mean clean curve of the seeds at these indices, as CSV."""
        means = (fmean(final(runs[seed]) for seed in seeds) for runs in self.clean)
        rows = (f"{p},{mean:.6f}\n" for p, mean in zip(CURVE, means, strict=True))
        return ("p,accuracy\n" + "".join(rows)).encode()

    def weigh(self, damaged: Runs, weight: float) -> Json:
        """How `weight` predicts the `damaged` runs, and the best weight with its 95% interval.

        The interval is a bootstrap over seeds, which takes in the doubt about the curve too.
        """
        count = len(self.clean[0])
        found = self._weigh(damaged, weight, range(count))
        found["best_weight_ci95"] = None
        if count > 1:
            picks = np.random.default_rng(0).integers(count, size=(RESAMPLES * count, count))
            best = [self._weigh(damaged, weight, seeds)["best_weight"] for seeds in picks.tolist()]
            found["best_weight_ci95"] = np.quantile(best, [0.025, 0.975]).tolist()
        # The training values have a mean square of 1, so this is relative to the signal.
        runs = [run for setting in damaged for run in setting]
        energy, hit = (sum(run[key] for run in runs) for key in ("error_energy", "damaged"))
        return {**found, "energy": energy / hit}

    def _weigh(self, damaged: Runs, weight: float, seeds: Sequence[int]) -> Json:
        points = []
        for runs in damaged:
            picked = [runs[seed] for seed in seeds]
            rho = fmean(run["damaged"] / run["sent"] for run in picked)
            points.append(f"{rho}={fmean(map(final, picked))}")
        with tempfile.TemporaryDirectory() as scratch:
            curve = Path(scratch, "curve.csv")
            curve.write_bytes(self.curve(seeds))
            flags = "--p", P, "--weight", weight, "--damage", ",".join(points)
            return dict(self.sage("calibrate", "fit", curve, *flags)["damage"])
