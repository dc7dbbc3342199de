"""Build the website from the notebooks and their stored outputs. A warning fails the build."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

from tools import NBS, ROOT
from tools.lite import build_lite

if __name__ == "__main__":
    target = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "_site")
    # myst-nb leaves a folder of its own beside the pages, so they are built out of sight.
    with TemporaryDirectory() as scratch:
        flags = ["-q", "-W", "-c", str(ROOT / "docs"), "-d", f"{scratch}/doctrees"]
        if status := build_main([*flags, str(NBS), f"{scratch}/pages"]):
            sys.exit(status)
        shutil.copytree(f"{scratch}/pages", target, dirs_exist_ok=True)
    build_lite(Path(target, "lite").resolve())
