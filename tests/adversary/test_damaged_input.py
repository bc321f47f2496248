"""Whatever is done to a file, it is read or refused with the project's own error."""

import json
import shutil
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import adversary
from simulator import InputError
from tests.support import LONG_WAIT, ONE_BEHIND, ROOT, WORKED, certificate

DOCUMENTS = [
    thing.to_dict()
    for thing in (
        WORKED,
        ONE_BEHIND,
        certificate(),
        certificate(instance=ONE_BEHIND),
        certificate(instance=ONE_BEHIND, against="lcfs"),
        certificate(instance=LONG_WAIT, objective="wait"),
    )
] + [
    json.loads((ROOT / "tests/fixtures/format-2" / name).read_text())
    for name in ("bids.json", "coins.json", "ranges.json", "own-rival.json", "floor.json")
]
OPTIONAL_KEYS = ["warnings", "weights", "caveat", "against_parameters", "size_range", "value"]
TABLES = [
    "time,size\n0,1.5\n0.25,1\n2,0.5\n",
    'Title\n# note\nid;g;s\n0;"1,5";2\n1;2e1;3,25\n',
    "timestamp\tlength\n2024-01-31T10:00:00+01:00\t3\n2024-01-31T10:00:01.5Z\t1\n",
    "time size\n13/01/2024 10:00 PM 1\n14/01/2024 09:00 AM 2\n",
]
SCRAPS = [
    b"",
    b"-",
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b"e999",
    b"/0",
    b"[",
    b"}",
    b":",
    b"9",
]
ODD = [None, True, -1, 0, 10**30, 1.5, "", "x", "1/0", "1e400", "nan", "-3", [], [[]], {}, [1, 2]]
thorough = settings(max_examples=4 * settings().max_examples)


@st.composite
def with_damaged_bytes(draw, texts):
    data = draw(st.sampled_from(texts)).encode()
    for _ in range(draw(st.integers(1, 3))):
        at, lost = draw(st.integers(0, len(data))), draw(st.sampled_from([0, 0, 1, 3, 10**6]))
        data = data[:at] + draw(st.sampled_from(SCRAPS) | st.binary(max_size=2)) + data[at + lost :]
    return data


@st.composite
def with_a_damaged_value(draw, documents):
    place = document = json.loads(json.dumps(draw(st.sampled_from(documents))))
    while True:
        key = draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not (isinstance(place[key], dict | list) and place[key] and draw(st.integers(0, 3))):
            break
        place = place[key]
    if place is document and draw(st.booleans()):
        key = draw(st.sampled_from(OPTIONAL_KEYS))
    place[key] = draw(st.sampled_from(ODD))
    if draw(st.integers(0, 4)) == 0:
        del place[key]
    return json.dumps(document).encode()


damaged_json = with_damaged_bytes(list(map(json.dumps, DOCUMENTS))) | with_a_damaged_value(
    DOCUMENTS
)


def read_or_refused(reader, name):
    try:
        assert repr(reader(name))
    except (InputError, adversary.WrongCertificate) as error:
        assert str(error)


@thorough
@given(damaged_json)
def test_instances_and_certificates(data):
    Path("file.json").write_bytes(data)
    read_or_refused(lambda name: adversary.evaluate(name, "greedy"), "file.json")
    read_or_refused(lambda name: adversary.verify(name).claim_keys(), "file.json")


@given(with_a_damaged_value(DOCUMENTS[2:]))
def test_certificates_for_plotting(data):
    Path("file.json").write_bytes(data)
    read_or_refused(adversary.plot, "file.json")


@thorough
@given(with_damaged_bytes(TABLES))
def test_tables(data):
    Path("file.csv").write_bytes(data)
    read_or_refused(lambda name: adversary.evaluate(name, "greedy"), "file.csv")


@given(st.sampled_from(["run.json", "state.json", "lengths/2.json", "simple.json"]), st.data())
def test_run_folders(name, data):
    shutil.copytree(ROOT / "tests/fixtures/format-1/run", "run", dirs_exist_ok=True)
    file = Path("run", name)
    file.write_bytes(data.draw(with_a_damaged_value([json.loads(file.read_text())])))
    read_or_refused(adversary.load_run, "run")
