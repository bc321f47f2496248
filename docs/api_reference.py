"""Build the API reference from the docstrings: `python docs/api_reference.py FOLDER`."""

import sys
from importlib import import_module
from pathlib import Path

import pdoc
import pdoc.render

PACKAGES = ("adversary", "offline_opt", "simulator")


def load_public_names(package_name: str) -> None:
    """Put every public name in the package's namespace, since pdoc misses those loaded lazily."""
    package = import_module(package_name)
    for name in package.__all__:
        setattr(package, name, getattr(package, name))


def build(folder: Path) -> None:
    for package_name in PACKAGES:
        load_public_names(package_name)
    pdoc.render.configure(docformat="google", show_source=False)
    pdoc.pdoc(*PACKAGES, output_directory=folder)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
