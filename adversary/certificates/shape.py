"""The fields of a certificate and their types. docs/formats.md says what they mean."""

from collections.abc import Mapping
from typing import Any

from adversary import checker
from simulator import InputError
from simulator.io.files import instance_from
from simulator.model.fields import ANYTHING, FLAG, TEXT, Each, Kind, OrNull, require_shape


def _is_read_by(reader: Any, value: Any) -> bool:
    try:
        reader(value)
    except (checker.Unusable, ValueError, ZeroDivisionError):
        return False
    return True


EXACT = Kind("a decimal or a fraction", lambda value: _is_read_by(checker.number, value))
INTEGER = Kind("a whole number", lambda value: _is_read_by(checker.integer, value))
_SCHEDULE = [(INTEGER, EXACT, EXACT)]
_FINITE_SIDE = {
    "area": EXACT,
    "schedule?": _SCHEDULE,
    "known_optimal?": FLAG,
    "branches?": [{"tosses": TEXT, "probability": EXACT, "area": EXACT, "schedule": _SCHEDULE}],
}
_PERIODIC_SIDE = {
    "average": EXACT,
    "from_period?": INTEGER,
    "periods": INTEGER,
    "schedule": _SCHEDULE,
}

# The keys that say what was evaluated. A run folder has them too.
PROBLEM = {
    "policy": TEXT,
    "against?": TEXT,
    "objective?": TEXT,
    "parameters?": Each(ANYTHING),
    "against_parameters?": Each(ANYTHING),
    **{f"{role}_sha256?": TEXT for role in ("policy", "against", "objective")},
    **{f"{role}_helpers?": Each(TEXT) for role in ("policy", "against", "objective")},
    "weights?": [EXACT],
    "size_range?": (EXACT, OrNull(EXACT)),
    "gap_range?": (EXACT, OrNull(EXACT)),
}
_CLAIM = {
    "ratio": EXACT,
    "value?": EXACT,
    "exact?": FLAG,
    "caveat?": TEXT,
    "warnings?": [TEXT],
    "checksum?": OrNull(TEXT),
}


def require_certificate(document: Mapping[str, Any], name: object) -> None:
    """Raise an `InputError` unless each field has its type. The claim is not checked here."""
    instance_from(document)
    for key in ("policy", "ratio", "online", "offline"):
        if key not in document:
            raise InputError(f'{name} is not a certificate: it has no usable "{key}"')
    side = _PERIODIC_SIDE if "cycle" in document else _FINITE_SIDE
    require_shape(document, {**PROBLEM, **_CLAIM, "online": side, "offline": side}, name)
