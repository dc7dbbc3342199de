"""Build the package from the metadata in settings.ini."""

import re
from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

parser = ConfigParser()
parser.read("settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]
extras = {name: settings[f"{name}_requirements"].split() for name in ("cluster", "lessons", "dev")}
extras["dev"] += extras["cluster"] + extras["lessons"]
for_files = [f'{each};sys_platform!="emscripten"' for each in settings["file_requirements"].split()]

front = Path("lfdr_nb/__init__.py").read_text(encoding="utf-8")
(version,) = re.findall(r'(?m)^__version__ = "(.+)"', front)

setup(
    version=version,
    description=settings["description"],
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author=settings["author"],
    license=settings["license"],
    keywords=settings["keywords"].split(),
    classifiers=settings["classifiers"].splitlines(),
    project_urls={"Paper": settings["paper_url"]},
    python_requires=">=" + settings["min_python"],
    packages=[*find_packages(include=["lfdr_nb*"]), "lfdr_nb.simulations.stored"],
    package_dir={"lfdr_nb": "lfdr_nb", "lfdr_nb.simulations.stored": "data"},
    package_data={
        "lfdr_nb": ["py.typed", "__init__.pyi"],
        "lfdr_nb.simulations.stored": ["*.csv.gz", "*.json"],
        "lfdr_nb.tutorials": ["*.ipynb"],
    },
    install_requires=settings["requirements"].split() + for_files,
    extras_require=extras,
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
