"""Runs `scripts/study` as a user does, with the binary that `cargo test` built."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from training.options import DATA

ROOT = Path(__file__).resolve().parents[2]
SAGE = os.environ.get("SAGE_BINARY") or (
    ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/sage"
)


@unittest.skipUnless(DATA.is_dir(), "SKIPPED: install Debian's dataset-fashion-mnist")
class Study(unittest.TestCase):
    """Runs `COMMAND` once, for all the tests of a class."""

    COMMAND = ""

    @classmethod
    def setUpClass(cls):
        cls.scratch = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.scratch)
        cls.out = cls.scratch / "out"
        cls.first = cls.run_study()
        if cls.first.returncode:
            raise AssertionError(cls.first.stderr)
        cls.study = json.loads((cls.out / "study.json").read_text())

    @classmethod
    def run_study(cls, flags=""):
        words = [*cls.COMMAND.split(), "--sage", SAGE, "--out", "out", *flags.split()]
        command = [ROOT / "scripts/study", *words]
        env = {**os.environ, "SAGE_CACHE": str(cls.scratch / "cache")}
        return subprocess.run(command, cwd=cls.scratch, env=env, capture_output=True, text=True)

    def assert_resumes(self, *lost):
        """The runs that are `lost`, and no others, are made again, and every file is as it was."""

        def files():
            return {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}

        before = files()
        for name in lost:
            (self.out / f"runs/{name}.json").unlink()
        again = self.run_study()
        self.assertEqual(again.stderr.splitlines(), [f"running {name}" for name in lost])
        self.assertEqual(again.stdout, self.first.stdout)
        self.assertTrue(files() == before)

    def assert_refused(self, flags, words):
        done = self.run_study(flags)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn(words, done.stderr)
        self.assertNotIn("Traceback", done.stderr)
