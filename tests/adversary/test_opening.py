"""What each kind of source opens as."""

import pytest

from adversary import Certificate, FloorCertificate
from adversary.certificates import opening
from simulator import InputError
from simulator.io.tables.options import Options
from tests.support import ROOT

STORED = ROOT / "tests/fixtures"
TREE = STORED / "format-2/floor.json"
INSTANCE = STORED / "format-1/instance.json"
CERTIFICATE = STORED / "format-1/certificate.json"


@pytest.mark.parametrize(("file", "kind"), [(TREE, FloorCertificate), (CERTIFICATE, Certificate)])
def test_a_certificate_opens_as_its_kind(file, kind):
    loaded = kind.load(file)
    for source in (file, loaded):
        assert opening.open_any(source) == opening.open_certificate(source) == loaded
    assert opening.open_any(loaded.to_dict()) == loaded


def test_a_certificate_gives_its_instance_when_that_is_wanted_or_changed():
    instance = Certificate.load(CERTIFICATE).instance
    assert opening.open_instance(CERTIFICATE).instance == instance
    assert opening.open_any(CERTIFICATE, Options(horizon=1000)).instance.horizon == 1000


def test_the_wrong_kind_is_refused():
    assert opening.open_tree(TREE) == opening.open_tree(FloorCertificate.load(TREE))
    for opener, source, reason in [
        (opening.open_tree, CERTIFICATE, "holds no tree"),
        (opening.open_tree, Certificate.load(CERTIFICATE), "only from floor certificates"),
        (opening.open_certificate, INSTANCE, "is not a certificate"),
        (opening.open_certificate, [(1, 2)], "expected a file or a certificate"),
        (opening.open_instance, TREE, "tree|floor"),
    ]:
        with pytest.raises(InputError, match=reason):
            opener(source)
