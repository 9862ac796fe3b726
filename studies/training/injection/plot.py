"""The collapse, and measured accuracy beside what the paper's weights predict."""

from ..figures import LOOKS, panels, png
from ..folder import Json

NAMES = {"sign": "sign", "M": "class M, clipped", "L": "class L"}


def draw(study: Json) -> bytes:
    figure, [[collapse, weights]] = panels(1, 2)
    epochs = range(1, study["epochs"] + 1)
    for (name, found), look in zip(study["faults"]["msb"].items(), LOOKS, strict=False):
        collapse.plot(epochs, found["history"], label=name, fillstyle="none", **look)
    collapse.plot(epochs, study["clean"]["history"], "k:", label="clean")
    collapse.set(title="Faults in e4 to e7, from half-way", xlabel="epoch", ylim=(0, 100))
    collapse.legend(loc="center left")

    for (group, found), look in zip(study["weights"].items(), LOOKS, strict=False):
        rho, measured, predicted = (
            [row[key] for row in found["rows"]] for key in ("rho", "measured", "predicted")
        )
        reach = [each["accuracy"]["ci95"] or 0 for each in study["faults"][group].values()]
        weights.errorbar(rho, measured, reach, linestyle="none", label=NAMES[group], **look)
        weights.plot(rho, predicted, "--", color=look["color"])
    weights.set(title="Measured, and predicted (dashed)", xscale="log")
    weights.set_xlabel("rho, the share of values damaged")
    weights.legend(loc="best")
    return png(figure)
