"""Fashion-MNIST (Xiao, Rasul and Vollgraf; Zalando SE, MIT licence), as normalised BF16 images."""

import gzip
import hashlib
import struct
import zlib
from dataclasses import dataclass
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import bf16
from .errors import StudyError

Labels = NDArray[np.uint8]

PIXELS = 28 * 28
CLASSES = 10
REMEDY = "install Debian's dataset-fashion-mnist, or give --data the folder of the four .gz files"


@dataclass(frozen=True)
class Split:
    images: bf16.Patterns
    labels: Labels


@dataclass(frozen=True)
class Fashion:
    train: Split
    test: Split
    sha256: str


def read_idx(path: Path, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    """The array of bytes in a gzipped IDX file, which must have this `shape`."""
    header = struct.pack(f">{1 + len(shape)}I", 0x800 + len(shape), *shape)
    size = len(header) + prod(shape)
    try:
        with gzip.open(path) as file:
            stored = file.read(size + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise StudyError(f"{path}: cannot be read ({error}); {REMEDY}") from error
    if not stored.startswith(header) or len(stored) != size:
        raise StudyError(f"{path}: is not an IDX array of shape {shape}; {REMEDY}")
    return np.frombuffer(stored, np.uint8, offset=len(header)).reshape(shape)


def load(folder: Path) -> Fashion:
    """Both splits, scaled so that the training pixels have mean 0 and variance 1."""
    digest, raw = hashlib.sha256(), []
    for name, count in (("train", 60_000), ("t10k", 10_000)):
        images = read_idx(folder / f"{name}-images-idx3-ubyte.gz", (count, 28, 28))
        labels = read_idx(folder / f"{name}-labels-idx1-ubyte.gz", (count,))
        digest.update(images.tobytes() + labels.tobytes())
        raw.append((images.reshape(count, PIXELS), labels))
    greys, counts = np.arange(256), np.bincount(raw[0][0].ravel(), minlength=256)
    centred = greys - np.average(greys, weights=counts)
    scale = bf16.patterns(centred / np.sqrt(np.average(centred**2, weights=counts)))
    train, test = (Split(scale[images], labels) for images, labels in raw)
    return Fashion(train, test, digest.hexdigest())
