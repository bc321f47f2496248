from importlib import import_module

import adversary
from adversary import display
from adversary.report.view import View


def test_every_view_exists_and_belongs_to_a_public_class():
    for kind, (module, view) in display.VIEWS.items():
        assert kind in adversary.__all__
        assert issubclass(getattr(import_module(f"adversary.report.{module}"), view), View)
