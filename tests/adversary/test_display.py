from importlib import import_module

import adversary
from adversary import display


def test_every_renderer_exists_and_belongs_to_a_public_class():
    renderers = [*display.TEXT.items(), *display.FULL_TEXT.items(), *display.HTML.items()]
    for kind, (module, function) in renderers:
        assert kind in adversary.__all__
        assert callable(getattr(import_module(f"adversary.report.{module}"), function))
