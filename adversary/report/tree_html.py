"""A tree's section of the HTML report, which is also what a notebook shows."""

from html import escape

from adversary import tree_checker
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.report.figures import embedded
from adversary.report.tree_outline import headline
from adversary.report.tree_picture import tree_picture


def tree_html(certificate: FloorCertificate) -> str:
    """The claim and the picture as a self-contained fragment. The certificate is checked first."""
    source = embedded(tree_picture(certificate))
    description = "What the adversary sends, what it asks, and the ratio at each leaf"
    return (
        f"<p><b>{escape(headline(certificate))}</b></p>\n"
        f"<p>{escape(tree_checker.claim(certificate.floor))}</p>\n"
        f'<div style="overflow-x: auto"><img src="{source}" alt="{description}"></div>\n'
    )
