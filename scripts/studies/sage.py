"""The `sage` binary, which holds every rule that the studies use."""

import json
import shutil
import subprocess
from pathlib import Path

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
        command = [self.program, *map(str, words), "--json"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            said = done.stderr.strip().removeprefix("error: ") or f"exit code {done.returncode}"
            raise StudyError(f"sage {words[0]}: {said}")
        try:
            printed: Json = json.loads(done.stdout)
        except ValueError as error:
            raise StudyError(f"--sage: {self.program} prints no JSON; is it sage?") from error
        return printed
