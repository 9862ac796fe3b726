"""The runs of one seed."""

from math import inf

from ..bf16 import EXPONENT, FRACTION, SIGN
from .faults import Fault

# The amounts of data of the clean curve, and the one at which every fault is injected.
CURVE = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0)
P = 2.0

# The paper's classes, which are what is being tested.
BITS = {"H": tuple(EXPONENT[4:]), "M": (SIGN, *EXPONENT[:4]), "L": tuple(FRACTION)}
MAGNITUDES = {"below-1": (0.0, 1.0), "1-to-2": (1.0, 2.0), "from-2": (2.0, inf)}


def faults(epochs: int) -> dict[str, dict[str, Fault]]:
    """Each experiment's faults, by name. The first rate of e3 and of f6 is the paper's."""
    e3, f6, half = (EXPONENT[3],), (FRACTION[6],), epochs // 2
    return {
        "msb": {
            "unchecked": Fault(BITS["H"], 1e-4, first_epoch=half),
            "restored": Fault(BITS["H"], 1e-4, beyond="restored", first_epoch=half),
            "zeroed": Fault(BITS["H"], 1e-4, beyond="zeroed", first_epoch=half),
        },
        "e3": {
            "up-0.0001": Fault(e3, 1e-4, "up"),
            "down-0.0001": Fault(e3, 1e-4, "down"),
            "up-0.01": Fault(e3, 1e-2, "up"),
            "down-0.01": Fault(e3, 1e-2, "down"),
            "up-clipped-0.01": Fault(e3, 1e-2, "up", beyond="clipped"),
        },
        "mantissa": {
            f"{name}-{rate}": Fault(f6, rate, magnitudes=magnitudes)
            for rate in (0.03, 0.5)
            for name, magnitudes in MAGNITUDES.items()
        },
        "sign": {f"{rate}": Fault((SIGN,), rate) for rate in (0.01, 0.03, 0.05, 0.07, 0.09)},
        "M": {f"{rate}": Fault(BITS["M"], rate, beyond="clipped") for rate in (0.004, 0.01, 0.02)},
        "L": {f"{rate}": Fault(BITS["L"], rate) for rate in (0.02, 0.1)},
    }
