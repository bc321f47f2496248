"""Draw a tree from left to right with matplotlib."""

from adversary import tree_checker
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.report.figures import DARK, LIGHT, MID, SMALL_FONT, TITLE_FONT, WIDTH, Picture
from adversary.report.screen import wrapped
from adversary.report.tree_outline import ANSWERS, headline, outline

# Lengths are in inches.
CHARACTER = 0.066
LINE = 0.14
COLUMN_GAP = 0.45
ROW_GAP = 0.2
MARGIN = 0.15
TITLE_HEIGHT = 0.4
LABEL_GAP = 0.04


def tree_picture(certificate: FloorCertificate) -> Picture:
    """The top of the tree, after checking the certificate."""
    top = outline(certificate, short=True)
    box_width = top.longest_line * CHARACTER
    column_width = box_width + COLUMN_GAP
    row_height = top.most_lines * LINE + ROW_GAP
    width = max(WIDTH, top.columns * column_width - COLUMN_GAP + 2 * MARGIN)
    notes = " ".join([tree_checker.claim(certificate.floor), *top.notes])
    caption = wrapped(notes, width=int((width - 2 * MARGIN) / CHARACTER))
    bottom = TITLE_HEIGHT + top.rows * row_height
    height = bottom + len(caption) * LINE + 2 * MARGIN

    figure = Picture(width, height)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-MARGIN, width - MARGIN), ylim=(height, 0))
    axes.set_axis_off()
    axes.text(0, MARGIN, headline(certificate), fontsize=TITLE_FONT, va="top")
    axes.text(0, bottom + MARGIN, "\n".join(caption), fontsize=SMALL_FONT, va="top")

    def level(row: float) -> float:
        return TITLE_HEIGHT + (row + 1 / 2) * row_height

    for box in top.boxes:
        left = box.column * column_width
        frame = {"boxstyle": "round", "facecolor": LIGHT, "edgecolor": MID}
        if box.children:
            frame |= {"facecolor": "white", "edgecolor": DARK}
        words = "\n".join(box.lines)
        axes.text(left, level(box.row), words, fontsize=SMALL_FONT, va="center", bbox=frame)
        fork = left + box_width + LABEL_GAP
        for answer, child in zip(ANSWERS, box.children, strict=False):
            xs = [left, fork, fork, left + column_width]
            ys = [level(box.row), level(box.row), level(child.row), level(child.row)]
            axes.plot(xs, ys, color=DARK, linewidth=0.8)
            axes.text(fork + LABEL_GAP, level(child.row) - LABEL_GAP, answer, fontsize=SMALL_FONT)
    return figure
