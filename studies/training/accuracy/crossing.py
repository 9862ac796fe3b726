"""One payload, sent across the mesh by `sage run` under each scheme."""

import tempfile
from argparse import Namespace
from functools import partial
from itertools import product
from pathlib import Path

from .. import bf16
from ..folder import Folder, Json
from ..sage import Sage
from .payloads import Payload

KEYS = ("accuracy", "q_del", "drop_rate", "relative_error")


def cross(sage: Sage, folder: Folder, name: str, payload: Payload, args: Namespace) -> list[Json]:
    """A run for each scheme, BER and seed."""
    sent = folder.write(f"{name}.safetensors", bf16.save(payload.sent))
    calibration = folder.path / f"{name}-calibration.json"
    sage.envelope(payload.sample, "--out", calibration)
    # Only a controller has anything to learn from a warm-up.
    adaptive = "--policy", "sage", "--warmup", args.warmup
    schemes: dict[str, tuple[object, ...]] = {
        "none": ("--policy", "end-to-end", "--set", "recovery.enabled=false"),
        "fixed-34": ("--policy", "fixed-34"),
        "sage": adaptive,
        "sage-calibrated": (*adaptive, "--calibration", calibration),
    }

    def measure(scheme: str, ber: float, seed: int) -> Json:
        # The wrapper delivers the same values as the cycle-accurate engines, and warms up faster.
        network = "--engine", "wrapper", "--mesh", args.mesh, "--ber", ber, "--seed", seed
        with tempfile.TemporaryDirectory() as out:
            summary = sage("run", "--payload", sent, *network, *schemes[scheme], "--out", out)
            arrived = bf16.load(Path(out, "delivered.safetensors"))
        found = {**summary, **summary["payload"], "accuracy": payload.accuracy(arrived)}
        return {key: found[key] for key in KEYS}

    return [
        {
            "scheme": scheme,
            "ber": ber,
            "seed": seed,
            **folder.run(
                f"{name}_{scheme}_{ber}_seed{seed}", KEYS, partial(measure, scheme, ber, seed)
            ),
        }
        for scheme, ber, seed in product(schemes, args.bers, range(1, args.seeds + 1))
    ]
