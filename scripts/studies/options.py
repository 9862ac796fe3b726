"""Studies of what bit errors do to a network that is trained on Fashion-MNIST."""

import argparse
from collections.abc import Callable
from pathlib import Path

# Where Debian's dataset-fashion-mnist puts it.
DATA = Path("/usr/share/datasets/fashion-mnist")


def whole(least: int, most: int, step: int = 1) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) not in range(least, most + 1, step):
            kind = "a whole number" if step == 1 else f"a multiple of {step}"
            raise argparse.ArgumentTypeError(f"{text!r} is not {kind} from {least} to {most}")
        return int(text)

    return parse


def add_studies(parser: argparse.ArgumentParser) -> None:
    studies = parser.add_subparsers(dest="study", required=True)

    def study(name: str, purpose: str, seeds: int) -> argparse.ArgumentParser:
        own = studies.add_parser(name, help=purpose, description=purpose)
        flag = own.add_argument
        out, shown = Path("results", name), " [default: %(default)s]"
        flag("--out", type=Path, default=out, metavar="DIR", help="write and resume here" + shown)
        flag("--seeds", type=whole(1, 1000), default=seeds, metavar="N", help="seeds" + shown)
        flag("--epochs", type=whole(2, 1000), default=8, metavar="N", help="of training" + shown)
        flag("--data", type=Path, default=DATA, metavar="DIR", help="Fashion-MNIST" + shown)
        flag("--sage", metavar="PATH", help="a sage binary [default: build this one]")
        return own

    faults = study("faults", "Train on images whose bits were flipped, class by class", 10)
    faults.add_argument(
        "--unit",
        type=whole(400, 10_000, 400),
        default=10_000,
        metavar="N",
        help="the training images that make p = 1 [default: %(default)s]",
    )
