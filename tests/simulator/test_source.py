"""The one reader of a user's files."""

import ast
from fractions import Fraction
from pathlib import Path

import pytest

from simulator.user_code.decimals import meant_by
from simulator.user_code.loading import load
from simulator.user_code.source import imports_among, tree_in


def test_imports_get_their_full_names():
    nodes = ast.parse("import a.b as c, d\nfrom e import f as g\nfrom ..h import i\nx = 1").body
    absolute = [("a.b", None, "c"), ("d", None, None), ("e", "f", "g")]
    assert list(imports_among(nodes)) == absolute
    assert list(imports_among(nodes, "top.inner")) == [*absolute, ("top.h", "i", None)]


def test_a_file_is_parsed_again_only_if_it_changes():
    file = Path("rule.py")
    file.write_text("x = 1")
    assert tree_in(file) is tree_in(file)
    file.write_text("x = 2")
    assert ast.unparse(tree_in(file)) == "x = 2"


@pytest.mark.parametrize(
    ("content", "read"),
    [
        (b"# coding: latin-1\r\nx = '\xe9'\r\n", "x = 'é'"),
        ("x = 'é'".encode("utf-8-sig"), "x = 'é'"),
        (b"x = '\xe9'", ""),
        (b"x = (", ""),
    ],
)
def test_a_file_is_read_as_python_reads_it_or_as_empty(content, read):
    Path("rule.py").write_bytes(content)
    assert ast.unparse(tree_in(Path("rule.py"))) == read


def test_the_functions_of_a_file_share_its_constants():
    Path("rule.py").write_text("def part(x=1 / 3): return x\ndef rule(state): return part()")
    first, second = load("rule.py:rule").package.exact_forms.values()
    assert first.constants is second.constants
    assert meant_by(1 / 3, [first], "x") == Fraction(1, 3)
