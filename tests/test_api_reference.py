import subprocess
import sys
from pathlib import Path

import adversary
import offline_opt
import simulator
from tests.support import ROOT


def test_the_reference_holds_every_public_name():
    subprocess.run([sys.executable, ROOT / "docs/api_reference.py", "api"], check=True)
    for package in (adversary, offline_opt, simulator):
        page = Path("api", f"{package.__name__}.html").read_text()
        assert [name for name in package.__all__ if f'<section id="{name}">' not in page] == []
    # A name that pdoc failed to load would have a section, but no signature.
    assert "start_from" in Path("api/adversary.html").read_text()
