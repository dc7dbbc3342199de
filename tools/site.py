"""Build the website from the notebooks and their stored outputs. A warning fails the build."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

from tools import NBS, ROOT
from tools.lite import build_lite

if __name__ == "__main__":
    target = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "_site")
    with TemporaryDirectory() as cache:
        flags = ["-q", "-W", "-c", str(ROOT / "docs"), "-d", f"{cache}/doctrees"]
        if status := build_main([*flags, str(NBS), target]):
            sys.exit(status)
    build_lite(Path(target, "lite").resolve())
