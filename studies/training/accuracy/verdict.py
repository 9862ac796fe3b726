"""How well q_del predicted accuracy. Nothing is fitted to the runs."""

from itertools import combinations

import numpy as np
from scipy import stats

from ..fashion import CLASSES
from ..folder import Json

CHANCE = 100 / CLASSES


def proportional(clean: float, q_del: float) -> float:
    """The accuracy if a share q_del of the answers were clean, and the rest were guesses."""
    return CHANCE + (clean - CHANCE) * q_del


def judge(runs: list[Json]) -> Json:
    """Each prediction's errors over `runs`, and whether q_del at least puts them in order."""
    q_del, accuracy = (np.array([run[key] for run in runs]) for key in ("q_del", "accuracy"))
    varies = np.ptp(q_del) > 0 and np.ptp(accuracy) > 0
    verdict: Json = {"spearman": float(stats.spearmanr(q_del, accuracy)[0]) if varies else None}
    for prediction in ("law", "proportional"):
        errors = np.array([run[prediction] for run in runs]) - accuracy
        verdict[prediction] = {
            "rmse": float(np.sqrt(np.mean(errors**2))),
            "max_error": float(abs(errors).max()),
        }
    return verdict


def choices(cells: list[Json]) -> Json:
    """Of the pairs of schemes at one BER that differ in accuracy, how many q_del ranks rightly.

    Two schemes differ if their 95% intervals do not meet.
    """
    right = []
    for a, b in combinations(cells, 2):
        gap = a["accuracy"]["mean"] - b["accuracy"]["mean"]
        doubt = sum(cell["accuracy"]["ci95"] or 0 for cell in (a, b))
        if a["ber"] == b["ber"] and abs(gap) > doubt:
            right.append(gap * (a["q_del"]["mean"] - b["q_del"]["mean"]) > 0)
    return {"pairs": len(right), "right": sum(right)}
