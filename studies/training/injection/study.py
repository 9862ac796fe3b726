"""The whole study: calibrate, train, fit and report."""

from argparse import Namespace
from statistics import fmean

from .. import fashion
from ..estimates import estimate
from ..folder import Folder, Json
from ..sage import Sage
from . import plan, plot, text
from .faults import Fault
from .law import Law, final
from .runs import Trainer

# The paper's weights, which are what is being tested.
WEIGHTS = {"sign": 4.0, "M": 4.0, "L": 0.25}


def outcome(runs: list[Json], clean: list[Json]) -> Json:
    """The seeds' `runs` of one setting, each paired with the clean run of its seed."""
    epochs = zip(*(run["accuracies"] for run in runs), strict=True)
    return {
        "accuracy": estimate(map(final, runs)),
        "change": estimate(final(a) - final(b) for a, b in zip(runs, clean, strict=True)),
        "history": [fmean(seeds) for seeds in epochs],
        "rho": fmean(run["damaged"] / max(run["sent"], 1) for run in runs),
        "non_finite_values": sum(run["non_finite"] for run in runs),
        "collapsed_seeds": sum(not run["finite"] for run in runs),
    }


def run(args: Namespace) -> str:
    sage, data = Sage(args.sage), fashion.load(args.data)
    [images] = sage.envelope({"images": data.train.images})["tensors"]
    inputs = {key: images[key] for key in ("classes", "bound")}
    folder, seeds = Folder.of(args, data.sha256), range(1, args.seeds + 1)
    trainer = Trainer(folder, data, args.unit, args.epochs, inputs["bound"])

    clean = {p: trainer.runs(f"clean_{p}", p, Fault(), seeds) for p in plan.CURVE}
    faulty = {
        group: {name: trainer.runs(f"{group}_{name}", plan.P, own[name], seeds) for name in own}
        for group, own in plan.faults(args.epochs).items()
    }

    law, control = Law(sage, list(clean.values())), clean[plan.P]
    curve = folder.write("curve.csv", law.curve(range(args.seeds)))
    study = {
        **folder.settings,
        "seeds": args.seeds,
        "inputs": inputs,
        "curve": [{"p": p, "accuracy": estimate(map(final, runs))} for p, runs in clean.items()],
        "fit": sage("calibrate", "fit", curve, "--plot", folder.path / "curve.svg"),
        "clean": outcome(control, control),
        "faults": {
            group: {name: outcome(runs, control) for name, runs in own.items()}
            for group, own in faulty.items()
        },
        "weights": {
            group: law.weigh(list(faulty[group].values()), weight)
            for group, weight in WEIGHTS.items()
        },
    }
    folder.write_json("study.json", study)
    folder.write("study.png", plot.draw(study))
    return text.report(study)
