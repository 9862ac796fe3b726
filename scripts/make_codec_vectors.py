"""Writes the codec's reference vectors with libraries that share no code with it.

    pip install bchlib==2.1.3 galois==0.4.12
    python3 scripts/make_codec_vectors.py > sage-core/tests/codec/vectors.txt

`galois` gives each verdict. `bchlib`, the Linux kernel's decoder, must give the same parity, and
the same correction wherever `galois` finds one.
"""

import binascii
import functools
import random
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bchlib  # type: ignore[import-not-found, import-untyped, unused-ignore]
import galois  # type: ignore[import-not-found, unused-ignore]

PRIMITIVE = {8: 0x11D, 9: 0x211, 10: 0x409}


@dataclass(frozen=True)
class Code:
    """A record of `positions` bits of each of 32 values, and how many vectors to make for it."""

    positions: int
    crc: int
    t: int
    m: int
    vectors: int


CODES = (
    Code(positions=4, crc=32, t=3, m=8, vectors=400),  # class H
    Code(positions=5, crc=0, t=1, m=8, vectors=80),  # class M
    Code(positions=4, crc=16, t=3, m=8, vectors=100),
    Code(positions=4, crc=0, t=5, m=8, vectors=40),
    Code(positions=7, crc=0, t=2, m=8, vectors=40),
    Code(positions=8, crc=32, t=3, m=9, vectors=40),
    Code(positions=16, crc=32, t=8, m=10, vectors=20),
)


def to_bits(data: bytes) -> list[int]:
    return [byte >> shift & 1 for byte in data for shift in range(7, -1, -1)]


def to_bytes(bits: list[int]) -> bytes:
    padded = bits + [0] * (-len(bits) % 8)
    return int("".join(map(str, padded)), 2).to_bytes(len(padded) // 8, "big")


def with_crc(payload: bytes, bits: int) -> bytes:
    value = {0: 0, 16: binascii.crc_hqx(payload, 0xFFFF), 32: zlib.crc32(payload)}[bits]
    return payload + value.to_bytes(bits // 8, "big")


@functools.cache
def full_length(m: int, t: int) -> Any:
    field = galois.GF(2**m, irreducible_poly=PRIMITIVE[m])
    return galois.BCH(2**m - 1, d=2 * t + 1, extension_field=field)


def correct(code: Code, received: list[int]) -> list[int] | None:
    """The codeword within the radius, if there is one that needs no unsent position."""
    bch = full_length(code.m, code.t)
    unsent = bch.n - len(received)
    word, errors = bch.decode(galois.GF2([0] * unsent + received), output="codeword", errors=True)
    if errors < 0 or word[:unsent].any() or bch.detect(word):
        return None
    return [int(bit) for bit in word[unsent:]]


def vectors(code: Code, rng: random.Random) -> Iterator[str]:
    kernel = bchlib.BCH(code.t, prim_poly=PRIMITIVE[code.m])
    size = 4 * code.positions
    for index in range(code.vectors):
        data = with_crc(rng.randbytes(size), code.crc)
        sent = [int(bit) for bit in full_length(code.m, code.t).encode(galois.GF2(to_bits(data)))]
        if to_bytes(sent) != data + kernel.encode(data):
            sys.exit(f"the libraries disagree on the parity of {data.hex()}")
        flips = sorted(rng.sample(range(len(sent)), index % (2 * code.t + 4)))
        received = [bit ^ (at in flips) for at, bit in enumerate(sent)]
        word = correct(code, received)
        if word is None:
            finding, word = "uncorrectable", received
        else:
            count = sum(a != b for a, b in zip(word, received, strict=True))
            raw = to_bytes(received)
            body, parity = bytearray(raw[: len(data)]), bytearray(raw[len(data) :])
            found = kernel.decode(body, parity)
            kernel.correct(body, parity)
            if found != count or body != to_bytes(word)[: len(data)]:
                sys.exit(f"the libraries disagree on the correction of {raw.hex()}")
            finding = str(count) if with_crc(bytes(body[:size]), code.crc) == body else "crc"
        # What is left wrong in the payload is shorter than the payload.
        wrong = [at for at in range(8 * size) if word[at] != sent[at]]
        lists = [",".join(map(str, positions)) or "-" for positions in (flips, wrong)]
        yield f"{to_bytes(sent).hex()} {lists[0]} {finding} {lists[1]}"


def main() -> None:
    rng = random.Random(1)
    print("# version 1, written by scripts/make_codec_vectors.py")
    print("# code POSITIONS CRC T, then: RECORD FLIPS FINDING WRONG-PAYLOAD-BITS")
    for code in CODES:
        print(f"code {code.positions} {code.crc} {code.t}")
        for line in vectors(code, rng):
            print(line)


if __name__ == "__main__":
    main()
