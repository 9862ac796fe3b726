#!/usr/bin/env python3
"""Apply SAGE's patches to a gem5 checkout, check them, or undo them.

Exit codes: 0 done; 1 --check found the patches missing or out of date; 2 refused.
"""

import argparse
import hashlib
import json
import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
# What gem5's build finds in src/sage: links to this project, and the patch that was applied.
LINKS = {"SConscript": HERE.parent / "SConscript.sage", "shims": HERE / "shims"}
RECORD = "applied.patch"

# For one file: the index of each added line in the patched text, and that line.
Additions = dict[int, bytes]


class RefusedError(Exception):
    """The checkout was left as it was, for the reason given."""


def additions(patch: bytes) -> dict[str, Additions]:
    """Read a patch that only adds lines."""
    files: dict[str, Additions] = {}
    added: Additions = {}
    index = 0
    for line in patch.splitlines(keepends=True):
        if line.startswith(b"+++ b/"):
            added = files.setdefault(line[6:].strip().decode(), {})
        elif hunk := re.match(rb"@@ -\d+,0 \+(\d+)", line):
            index = int(hunk[1]) - 1
        elif line.startswith(b"+"):
            added[index] = line[1:]
            index += 1
    return files


def patched(stock: bytes, added: Additions) -> bytes:
    lines = stock.splitlines(keepends=True)
    for index, line in sorted(added.items()):
        lines.insert(index, line)
    return b"".join(lines)


def unpatched(text: bytes, added: Additions) -> bytes:
    lines = enumerate(text.splitlines(keepends=True))
    return b"".join(line for index, line in lines if added.get(index) != line)


def replace(path: Path, text: bytes) -> None:
    """Write a file atomically, and only if it differs, so that gem5 rebuilds little."""
    if not path.exists() or path.read_bytes() != text:
        partial = path.with_name(path.name + ".partial")
        partial.write_bytes(text)
        partial.replace(path)


@dataclass
class Checkout:
    root: Path
    version: str
    patch: bytes
    # By path: each file that the patch touches, as gem5 ships it.
    stock: dict[str, bytes]

    @classmethod
    def recognise(cls, root: Path) -> "Checkout":
        """Find which gem5 this is, whether it is patched or not, and change nothing."""
        versions = json.loads((HERE / "versions.json").read_text())
        try:
            named = re.search(r'gem5Version = "(.*)"', (root / "src/base/version.cc").read_text())
        except OSError:
            raise RefusedError(f"{root} is not a gem5 checkout; name its top folder") from None
        version = named[1] if named else "of no known version"
        if version not in versions:
            supported = " or ".join(f"v{name}" for name in versions)
            raise RefusedError(f"{root} is gem5 {version}; check out {supported}")

        patch = b"".join((HERE / name).read_bytes() for name in versions[version]["patches"])
        record = root / "src/sage" / RECORD
        known = [additions(patch), additions(record.read_bytes() if record.exists() else b"")]
        stock = {}
        for name, pinned in versions[version]["sha256"].items():
            text = (root / name).read_bytes() if (root / name).is_file() else b""
            candidates = [text, *(unpatched(text, files.get(name, {})) for files in known)]
            matches = [one for one in candidates if hashlib.sha256(one).hexdigest() == pinned]
            if not matches:
                raise RefusedError(
                    f"{root / name} is not as in gem5 v{version}; set your changes to it aside"
                )
            stock[name] = matches[0]
        if record.parent.exists() and not record.exists() and any(record.parent.iterdir()):
            raise RefusedError(f"{record.parent} is not SAGE's; move it away")
        return cls(root, version, patch, stock)

    @property
    def folder(self) -> Path:
        return self.root / "src/sage"

    def wanted(self) -> dict[Path, bytes]:
        files = additions(self.patch)
        return {self.root / name: patched(text, files[name]) for name, text in self.stock.items()}

    def is_applied(self) -> bool:
        linked = all((self.folder / name).resolve() == to for name, to in LINKS.items())
        return linked and all(path.read_bytes() == text for path, text in self.wanted().items())

    def apply(self) -> None:
        self.folder.mkdir(exist_ok=True)
        record = self.folder / RECORD
        # The record must describe the files at every moment, in case this is interrupted.
        if record.exists() and record.read_bytes() != self.patch:
            self.restore()
        replace(record, self.patch)
        for path, text in self.wanted().items():
            replace(path, text)
        for name, target in LINKS.items():
            (self.folder / name).unlink(missing_ok=True)
            os.symlink(target, self.folder / name)

    def restore(self) -> None:
        for name, text in self.stock.items():
            replace(self.root / name, text)

    def undo(self) -> None:
        self.restore()
        for name in [*LINKS, RECORD]:
            (self.folder / name).unlink(missing_ok=True)
        shutil.rmtree(self.folder / "__pycache__", ignore_errors=True)
        if self.folder.exists() and not any(self.folder.iterdir()):
            self.folder.rmdir()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gem5", type=Path, help="the top folder of a gem5 checkout")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true", help="only say whether they are applied")
    mode.add_argument("--undo", action="store_true", help="give gem5 its own files back")
    parser.add_argument("--quiet", action="store_true", help="print only what goes wrong")
    args = parser.parse_args()
    try:
        checkout = Checkout.recognise(args.gem5)
        if args.undo:
            checkout.undo()
        elif not args.check:
            checkout.apply()
        applied = checkout.is_applied()
    except (RefusedError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    failed = args.check and not applied
    if failed or not args.quiet:
        state = "applied" if applied else "not applied"
        print(f"gem5 v{checkout.version} in {args.gem5}: SAGE's patches are {state}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
