"""The `sage` binary, which holds every rule that the studies use."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from . import bf16
from .errors import StudyError
from .folder import Json

ROOT = Path(__file__).resolve().parents[2]


class Sage:
    def __init__(self, program: str | None) -> None:
        """Finds `program`, or else builds this checkout's."""
        if program is None:
            build = ["cargo", "build", "--release", "--locked", "--package", "sage-cli"]
            if not shutil.which("cargo") or subprocess.run(build, cwd=ROOT).returncode:
                raise StudyError("cargo cannot build sage; install Rust, or give --sage")
            program = str(ROOT / "target/release/sage")
        found = shutil.which(program)
        if found is None:
            raise StudyError(f"--sage: {program} is not a program; give the path of a sage binary")
        self.program = found

    def __call__(self, *words: object) -> Json:
        """What `sage WORDS --json` prints."""
        try:
            printed: Json = json.loads(self._output(*words, "--json"))
        except ValueError as error:
            raise StudyError(f"--sage: {self.program} prints no JSON; is it sage?") from error
        return printed

    def check(self, *flags: object) -> None:
        """Fails if `sage run` would refuse these `flags`."""
        self._output("run", *flags, "--keys")

    def envelope(self, tensors: bf16.Tensors, *flags: object) -> Json:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "tensors.safetensors")
            path.write_bytes(bf16.save(tensors))
            return self("calibrate", "envelope", path, *flags)

    def _output(self, *words: object) -> str:
        command = [self.program, *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            said = done.stderr.strip().removeprefix("error: ") or f"exit code {done.returncode}"
            raise StudyError(f"sage {words[0]}: {said}")
        return done.stdout
