"""Runs the examples: `sh` blocks with short budgets, and `python` blocks. A title makes a file.

Commands run in this process, which saves starting Python and its libraries for each.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from adversary.cli import app
from tests.support import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.md")])
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [
        (kind, title, body) for kind, title, body in blocks if title or kind in ("sh", "python")
    ]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, capsys):
    Path("studies").mkdir()
    shutil.copy(ROOT / "studies/beta.py", "studies")
    for kind, title, body in examples(page):
        if title:
            Path(title).write_text(body)
        elif kind == "python":
            exec(body, {"__name__": "__main__"})
        else:
            for line in body.splitlines():
                short = re.sub(r"--seconds \d+", "--seconds 0.3 --workers 1", line)
                program, *arguments = shlex.split(short)
                assert program == "adversary"
                capsys.readouterr()
                assert not app(arguments, standalone_mode=False), line
                assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
