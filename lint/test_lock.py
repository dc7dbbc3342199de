"""The lock pins everything that we require, and names no host."""

from importlib.metadata import requires

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools import ROOT

LOCK = (ROOT / "requirements.lock").read_text()


def test_each_requirement_is_pinned():
    pinned = {Requirement(line).name for line in LOCK.splitlines()}
    required = {canonicalize_name(Requirement(each).name) for each in requires("lfdr_nb")}
    assert required <= pinned, "python3 run.py lock"


def test_it_names_no_host():
    assert "://" not in LOCK
