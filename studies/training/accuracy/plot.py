"""Accuracy against BER and against q_del, a row for each payload."""

from itertools import groupby

import numpy as np

from ..figures import LOOKS, panels, png
from ..folder import Json
from .verdict import proportional


def draw(study: Json) -> bytes:
    figure, grid = panels(len(study["payloads"]), 2)
    for (name, found), (by_ber, by_quality) in zip(study["payloads"].items(), grid, strict=True):
        schemes = groupby(found["cells"], lambda cell: cell["scheme"])
        for (scheme, cells), look in zip(schemes, LOOKS, strict=True):
            means = [(cell["ber"], cell["accuracy"]["mean"]) for cell in cells]
            by_ber.plot(*zip(*means, strict=True), fillstyle="none", label=scheme, **look)
            runs = [run for run in found["runs"] if run["scheme"] == scheme]
            points = ([run[key] for run in runs] for key in ("q_del", "accuracy"))
            by_quality.plot(*points, fillstyle="none", linestyle="none", **look)
        qualities = np.linspace(0, 1, len(study["law"]))
        by_quality.plot(qualities, study["law"], "k--", linewidth=1, label="learning law")
        ends = [proportional(found["clean"], q_del) for q_del in (0, 1)]
        by_quality.plot((0, 1), ends, "k:", linewidth=1, label="proportional")
        # A logarithmic axis has no place for a BER of 0.
        bers = {cell["ber"] for cell in found["cells"]}
        if 0 in bers:
            by_ber.set_xscale("symlog", linthresh=min(bers - {0}, default=1))
        else:
            by_ber.set_xscale("log")
        by_ber.set(title=f"The {name}: means", xlabel="base BER", ylim=(0, 100))
        by_quality.set(title=f"The {name}: each run", xlabel="q_del", ylim=(0, 100))
    lines = [line for axes in grid[0] for line in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=lines, loc="outside lower center", ncols=len(lines), frameon=False)
    return png(figure)
