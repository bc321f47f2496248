"""Wrap text, and fit sentences and commands on one screen of a terminal."""

import sys
import textwrap
from dataclasses import dataclass

from adversary.shell import command_line

ROWS = 30
COLUMNS = 80
CUT_NOTICE = "Shortened to fit the screen: --verbose and the report give it all."
_INDENT = "  "
_LONGEST_WORD = 60
_QUOTED_PIECE = COLUMNS - len(f"{_INDENT * 2} \\")


@dataclass
class Passage:
    """Lines that belong together."""

    lines: list[str]
    spare: int = 0  # if positive, it may be left out whole; the highest goes first


def _elided(word: str) -> str:
    if len(word) <= _LONGEST_WORD:
        return word
    half = (_LONGEST_WORD - len("...")) // 2
    return f"{word[:half]}...{word[-half:]}"


def wrapped(
    text: str, indent: str = "", *, hanging: str = "", width: int = COLUMNS, cut_words: bool = True
) -> list[str]:
    """Lines of at most `width` characters. All but the first are also indented by `hanging`.

    A hyphen never ends a line, because flags and the names of policies hold hyphens.
    Without `cut_words` a word longer than a line stays whole, so that a number can be copied.
    """
    return textwrap.wrap(
        text,
        width,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=cut_words,
        break_on_hyphens=False,
    )


def paragraph(text: str) -> str:
    """Wrapped text for a file, in which nothing is cut."""
    return "\n".join(wrapped(text, cut_words=False))


def prose(text: str, spare: int = 0) -> Passage:
    """Wrapped text, in which a very long name or path loses its middle."""
    return Passage(wrapped(" ".join(map(_elided, text.split()))), spare)


def _quoted_pieces(word: object) -> list[str]:
    """A word in pieces that each fit a line. The shell joins pieces that touch."""
    whole = command_line(word)
    if len(whole) <= _QUOTED_PIECE or sys.platform == "win32":
        return [whole]
    pieces = [""]
    if whole.lstrip("'").startswith("./-") and str(word).startswith("-"):
        pieces = ["./"]
    for character in str(word):
        if len(command_line(pieces[-1] + character)) > _QUOTED_PIECE:
            pieces.append("")
        pieces[-1] += character
    return [command_line(piece) for piece in pieces]


def command(*words: object, spare: int = 0) -> Passage:
    """A command that can be pasted, continued over as many lines as it needs."""
    continuation = "\\"
    if sys.platform == "win32":
        continuation = "^"
    lines = [_INDENT + command_line(words[0])]
    for word in words[1:]:
        first, *rest = _quoted_pieces(word)
        if len(f"{lines[-1]} {first} {continuation}") <= COLUMNS:
            lines[-1] += f" {first}"
        else:
            lines[-1] += f" {continuation}"
            lines.append(_INDENT * 2 + first)
        for piece in rest:
            lines[-1] += continuation
            lines.append(piece)
    return Passage(lines, spare)


def joined(*passages: Passage, spare: int = 0) -> Passage:
    return Passage([line for passage in passages for line in passage.lines], spare)


def height(passages: list[Passage]) -> int:
    return sum(len(passage.lines) for passage in passages)


def text_of(passages: list[Passage]) -> str:
    return "\n".join(joined(*passages).lines)


def fitted(passages: list[Passage]) -> str:
    """At most a screen. Spare passages go first, and then the ends of the longest others."""
    if height(passages) <= ROWS:
        return text_of(passages)
    kept = [Passage(list(passage.lines), passage.spare) for passage in passages]
    kept.append(prose(CUT_NOTICE))
    while height(kept) > ROWS:
        victim = max(reversed(kept[:-1]), key=lambda passage: (passage.spare, len(passage.lines)))
        if victim.spare or len(victim.lines) == 1:
            kept = [passage for passage in kept if passage is not victim]
        else:
            victim.lines.pop()
            victim.lines[-1] = textwrap.shorten(victim.lines[-1], COLUMNS - 4, placeholder="")
            victim.lines[-1] += " ..."
    return text_of(kept)
