"""Runs the examples: `sh` blocks with short budgets, and `python` blocks. A title makes a file."""

import re
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, command

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")])
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [
        (kind, title, body) for kind, title, body in blocks if title or kind in ("sh", "python")
    ]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page):
    Path("studies").mkdir()
    shutil.copy(ROOT / "studies/beta.py", "studies")
    for kind, title, body in examples(page):
        if title:
            Path(title).write_text(body)
        elif kind == "python":
            exec(body, {"__name__": "__main__"})
        else:
            for line in body.splitlines():
                short = re.sub(r"--seconds \d+", "--seconds 0.5 --workers 1", line)
                assert command(short.removeprefix("adversary ")).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
