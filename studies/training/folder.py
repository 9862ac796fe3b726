"""A study's folder: each finished run is a file, so a study that was stopped resumes."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .errors import StudyError

Json = dict[str, Any]

# The version of every file in the folder.
FORMAT = 1


class Folder:
    def __init__(self, path: Path, settings: Json) -> None:
        """Opens `path`, whose runs must all have been made with these `settings`."""
        self.path = path
        self.settings = {"format": FORMAT, **settings}
        (path / "runs").mkdir(parents=True, exist_ok=True)
        stored = self._kept("settings.json", lambda: self.settings)
        for key, value in self.settings.items():
            if stored.get(key) != value:
                raise StudyError(
                    f"{path}: was begun with {key} {stored.get(key)}, not {value}; "
                    "give the same, or another --out"
                )

    @classmethod
    def of(cls, args: Namespace, data_sha256: str, *flags: str) -> "Folder":
        """The folder of a command whose runs depend on the training, and on these other `flags`."""
        settings = {flag: getattr(args, flag) for flag in ("study", "epochs", "unit", *flags)}
        return cls(args.out, {**settings, "data_sha256": data_sha256})

    def write(self, name: str, content: bytes) -> Path:
        """Writes a file whole, or not at all."""
        path = self.path / name
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def write_json(self, name: str, content: Json) -> None:
        self.write(name, json.dumps(content, indent=1, allow_nan=False).encode() + b"\n")

    def run(self, name: str, keys: tuple[str, ...], measure: Callable[[], Json]) -> Json:
        """The run called `name`, which has these `keys`. It is measured unless it was before."""

        def announced() -> Json:
            print(f"running {name}", file=sys.stderr, flush=True)
            return measure()

        return self._kept(f"runs/{name}.json", announced, keys)

    def _kept(self, name: str, make: Callable[[], Json], keys: tuple[str, ...] = ()) -> Json:
        path = self.path / name
        if not path.exists():
            self.write_json(name, make())
        try:
            stored = json.loads(path.read_bytes())
        except ValueError:
            stored = None
        if not isinstance(stored, dict) or not stored.keys() >= set(keys):
            raise StudyError(f"{path}: is damaged; delete it, and it is made again")
        return stored
