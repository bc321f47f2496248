import pytest

from simulator import InputError
from simulator.model.fields import AMOUNT, COUNT, FLAG, TEXT, Each, OrNull, require_shape

SHAPE = {"name": TEXT, "rows?": [(COUNT, OrNull(AMOUNT))], "flags?": Each(FLAG)}


def test_a_document_of_the_shape_passes_with_unknown_keys():
    document = {"name": "x", "rows": [[0, None], [2, "1.5"]], "flags": {"a": True}, "other": 1}
    assert require_shape(document, SHAPE, "f.json") is None


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "it must be an object, not []"),
        ({}, "it has no 'name'"),
        ({"name": None}, "['name'] must be text, not None"),
        (
            {"name": "", "rows": [[True, 1]]},
            "['rows'][0][0] must be a whole number from 0, not True",
        ),
        ({"name": "", "rows": [[1, "nan"]]}, "['rows'][0][1] must be a finite number from 0"),
        ({"name": "", "rows": [[1]]}, "['rows'][0] must be a list of 2, not [1]"),
        ({"name": "", "flags": {"\x1b[2J": 1}}, r"['flags']['\x1b[2J'] must be true or false"),
    ],
)
def test_a_misfit_is_named_by_its_path(document, message):
    with pytest.raises(InputError) as raised:
        require_shape(document, SHAPE, "f.json")
    assert str(raised.value).startswith(f"f.json is damaged: {message}")
