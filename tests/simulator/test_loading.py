"""Loading a user's file: what it may import, and what it must leave as it was."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import adversary
from simulator import InputError, PolicyError, simulate
from simulator.user_code.loading import load
from tests.support import ADVERSARY, ROOT, WORKED, certificate

SRPT = "def rule(state):\n    return state.shortest\n"
PICK = "def pick(state):\n    return state.shortest\n"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def acts_as_srpt(spec):
    return simulate(WORKED, spec).area == simulate(WORKED, "srpt").area


def surroundings():
    return os.getcwd(), list(sys.path), list(sys.meta_path), dict(os.environ), sys.stdout


MEDDLING = """
import io, os, sys
os.chdir("work")
sys.path.insert(0, "elsewhere")
os.environ["SET_BY_A_POLICY"] = "1"
sys.stdout = io.StringIO()
"""


def test_the_process_is_left_as_it_was(caplog):
    write({"work/p.py": MEDDLING + SRPT, "work/broken.py": MEDDLING + "1 / 0"})
    before = surroundings()
    assert load("work/p.py:rule").path == str(Path("work/p.py").resolve())
    assert caplog.text.count("p.py changes the working folder") == 1
    with pytest.raises(InputError, match="ZeroDivisionError"):
        load("work/broken.py:rule")
    assert surroundings() == before


def test_a_library_does_not_import_a_file_beside_the_policy(monkeypatch):
    library = "import colorsys\ntry:\n    import speedups\nexcept ImportError:\n    pass\n"
    wrong = "raise RuntimeError('the wrong module')"
    write({"site-packages/paints.py": library, "own/p.py": "import paints\n" + SRPT})
    write({"own/colorsys.py": wrong, "own/speedups.py": wrong})
    monkeypatch.syspath_prepend("site-packages")
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    assert load("own/p.py:rule").helpers == ()
    assert sys.modules.pop("paints").colorsys.rgb_to_hsv(0, 0, 0) == (0, 0, 0)


def test_the_command_works_among_files_named_like_pythons_modules(monkeypatch):
    write({f"{name}.py": "raise SystemExit(9)" for name in ("queue", "random", "signal")})
    write({"p.py": SRPT, "t.csv": "time,size\n1,1\n3,1\n"})
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    line = [*ADVERSARY, "evaluate", "t.csv", "--policy", "p.py:rule"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr


def test_a_module_that_is_loaded_already_is_not_taken_for_the_users_in_silence(caplog):
    write(
        {"json.py": PICK, "p.py": "from json import pick as rule", "q.py": "import json\n" + SRPT}
    )
    with pytest.raises(InputError, match=r"needs json.pick, but .*json.py; rename yours"):
        load("p.py:rule")
    write({"q.py": "from json import loads\n" + SRPT})
    load("q.py:rule")
    assert "Rename yours" in caplog.text


def test_a_folder_that_the_file_puts_first_on_the_path_comes_first():
    top = "import sys\nsys.path.insert(0, 'lib')\nimport picks\n"
    rule = "def rule(state):\n    return picks.pick(state)\n"
    write({"lib/picks.py": PICK, "picks.py": "1 / 0", "p.py": top + rule})
    assert acts_as_srpt("p.py:rule")


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("from .picks import pick", "pass"),
        ("from ..rules import picks", "pick = picks.pick"),
        ("from study.rules.picks import pick", "pass"),
        ("", "from .picks import pick"),
        ("", "from . import picks; pick = picks.pick"),
    ],
)
def test_a_file_may_import_from_its_package(top, line):
    write({"study/__init__.py": "", "study/rules/__init__.py": "", "study/rules/picks.py": PICK})
    write({"study/rules/p.py": f"{top}\ndef rule(state):\n    {line}\n    return pick(state)\n"})
    spec = "study/rules/p.py:rule"
    assert acts_as_srpt(spec)
    made = certificate(spec)
    assert "study" not in sys.modules
    write({"study/rules/picks.py": PICK + "# edited"})
    with pytest.raises(InputError, match=r"study.rules.picks.*has changed"):
        adversary.verify(made, spec)


def test_a_relative_import_outside_a_package_gets_advice():
    write({"picks.py": PICK, "p.py": "from .picks import pick"})
    with pytest.raises(InputError, match=r"needs an __init__\.py"):
        load("p.py:pick")


@pytest.mark.parametrize(
    ("takes", "passes", "parameters"),
    [("state", "state, on=True", {}), ("*given, **named", "*given, **named", {"on": True})],
)
def test_a_decorated_policy_has_the_parameters_that_its_wrapper_takes(takes, passes, parameters):
    text = f"""
import functools
def decorated(inner):
    @functools.wraps(inner)
    def wrapper({takes}):
        return inner({passes})
    return wrapper
@decorated
def rule(state, on=False):
    return state.shortest if on else -1
"""
    write({"p.py": text})
    found = simulate(WORKED, "p.py:rule", parameters=parameters)
    assert found.area == simulate(WORKED, "srpt").area


@pytest.mark.parametrize("line", ["breakpoint()", "import pdb; pdb.set_trace()", "input()"])
def test_a_debugger_gets_advice(line):
    write({"p.py": f"def rule(state):\n    {line}\n    return -1\n"})
    with pytest.raises(PolicyError, match=r"no keyboard; use print\(\).* in p.py, line"):
        simulate(WORKED, "p.py:rule")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf_8_is_escaped():
    name = os.fsdecode(b"r\xe8gle.py")
    write({name: SRPT})
    made = certificate(f"{name}:rule")
    assert made.policy == r"r\xe8gle.py:rule"
    assert adversary.verify(made, f"{name}:rule") is made
