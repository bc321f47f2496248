"""Make text from a file safe to print."""

import unicodedata


def _shown(character: str) -> str:
    if character.isprintable() or unicodedata.category(character) == "Zs":  # any kind of space
        return character
    return character.encode("unicode_escape").decode()


def escaped(text: str) -> str:
    """The text on one line, with each character that cannot be printed as its Python escape.

    Otherwise a file could clear the screen, or add a line that reads like a verdict.
    """
    return "".join(map(_shown, text))
