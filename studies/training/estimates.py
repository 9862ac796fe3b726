"""Means over seeds, and Markdown tables of them."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import stats

from .folder import Json


def estimate(samples: Iterable[float]) -> Json:
    """The mean, and how far its 95% Student interval reaches on each side; one sample has none."""
    found = np.array(list(samples))
    reach = None
    if len(found) > 1:
        spread = found.std(ddof=1) / np.sqrt(len(found))
        reach = float(stats.t.ppf(0.975, len(found) - 1) * spread)
    return {"mean": float(found.mean()), "ci95": reach}


def shown(figure: Json, sign: str = "") -> str:
    reach = "" if figure["ci95"] is None else f" ± {figure['ci95']:.2f}"
    return f"{figure['mean']:{sign}.2f}{reach}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
