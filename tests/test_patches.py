"""gem5-patches/apply.py, on a made-up checkout, and on a real one if there is one."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PATCHES = Path(__file__).resolve().parent.parent / "gem5-patches"
VERSIONS = json.loads((PATCHES / "versions.json").read_text())


def snapshot(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


class Apply(unittest.TestCase):
    def setUp(self):
        """A checkout whose files are numbered lines, and a copy of the tool pinned to them."""
        scratch = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, scratch)
        self.gem5, self.tool = scratch / "gem5", scratch / "sage/gem5-patches"
        shutil.copytree(PATCHES, self.tool)
        (scratch / "sage/SConscript.sage").touch()
        self.pinned = VERSIONS["24.0.0.1"]
        text = "".join(f"line {number}\n" for number in range(1, 700))
        for name in self.pinned["sha256"]:
            self.write(name, text)
        self.write("src/base/version.cc", 'gem5Version = "24.0.0.1"')
        hashes = dict.fromkeys(self.pinned["sha256"], hashlib.sha256(text.encode()).hexdigest())
        versions = {"24.0.0.1": {**self.pinned, "sha256": hashes}}
        (self.tool / "versions.json").write_text(json.dumps(versions))

    def write(self, name, text):
        (self.gem5 / name).parent.mkdir(parents=True, exist_ok=True)
        (self.gem5 / name).write_text(text)

    def apply(self, *flags, status=0):
        command = [sys.executable, self.tool / "apply.py", *flags, self.gem5]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr

    def test_apply_check_and_undo(self):
        stock = snapshot(self.gem5)
        self.apply("--check", status=1)
        self.assertEqual(snapshot(self.gem5), stock)
        self.apply()
        self.apply()
        self.apply("--check")
        self.assertTrue((self.gem5 / "src/sage/shims/SageMesh.py").is_file())
        self.apply("--undo")
        self.assertEqual(snapshot(self.gem5), stock)
        self.assertFalse((self.gem5 / "src/sage").exists())

    def test_it_does_what_git_would(self):
        other = shutil.copytree(self.gem5, self.gem5.with_name("other"))
        patches = [PATCHES / name for name in self.pinned["patches"]]
        subprocess.run(["git", "apply", "--unidiff-zero", *patches], cwd=other, check=True)
        self.apply()
        for name in self.pinned["sha256"]:
            self.assertEqual((self.gem5 / name).read_text(), (other / name).read_text())

    def test_a_newer_patch_replaces_the_applied_one(self):
        self.apply()
        patch = self.tool / "router.patch"
        patch.write_text(patch.read_text().replace("resolve()", "settle()"))
        self.apply("--check", status=1)
        self.apply()
        router = (self.gem5 / "src/mem/ruby/network/garnet/Router.cc").read_text()
        self.assertEqual((router.count("settle()"), router.count("resolve()")), (1, 0))

    def test_another_version_or_a_changed_file_is_refused_untouched(self):
        for name, text, words in [
            ("src/mem/ruby/network/garnet/SwitchAllocator.cc", "mine", "SwitchAllocator.cc"),
            ("src/base/version.cc", 'gem5Version = "23.1.0.0"', "23.1.0.0; check out v24.0.0.1"),
        ]:
            self.write(name, text)
            before = snapshot(self.gem5)
            self.assertIn(words, self.apply(status=2))
            self.assertEqual(snapshot(self.gem5), before)

    def test_the_patches_only_add_lines(self):
        for patch in PATCHES.glob("*.patch"):
            for line in patch.read_text().splitlines():
                self.assertTrue(re.fullmatch(r"\+.*|--- a/.*|@@ -\d+,0 \+\d+,\d+ @@", line), line)

    @unittest.skipUnless(os.environ.get("SAGE_GEM5_SOURCE"), "SAGE_GEM5_SOURCE is not set")
    def test_a_real_checkout_is_recognised(self):
        command = [sys.executable, PATCHES / "apply.py", "--check", os.environ["SAGE_GEM5_SOURCE"]]
        self.assertIn(subprocess.run(command, capture_output=True, check=False).returncode, (0, 1))
