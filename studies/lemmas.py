"""The inequalities behind 4 and 29: each published constant beside the worst value found."""

from fractions import Fraction
from itertools import product

import adversary
from adversary import Certificate
from adversary.problem.objectives import PUBLISHED
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from simulator.model.numbers import floored
from studies.findings import Finding, Setup

QUOTIENTS = {
    "wait": "largest w / ν*",
    "wait-sum": "Σ δ w / Σ δ ν*",
    "service-sum": "Σ δ d / Σ δ ν*",
    "late-service": "Σ δ d if late / optimum",
    "lower-bound": "area / the paper's lower bound",
    "ratio": "area / optimum",
}
Claim = tuple[str, str]  # a policy and an objective
# No constant is published for this one. It shows how far the paper's method can go.
LIMIT_OF_THE_METHOD = ("srpt-plus", "lower-bound")
CLAIMS = [
    claim
    for claim in product(("srpt-plus", "srpt-latest"), QUOTIENTS)
    if claim in PUBLISHED or claim == LIMIT_OF_THE_METHOD
]


def run(setup: Setup) -> Finding:
    worst = {claim: _worst_case(setup, claim) for claim in CLAIMS}
    return Finding({"The steps of the proofs": _table(worst)}, _notes(worst), _figure(worst))


def _worst_case(setup: Setup, claim: Claim) -> Certificate:
    policy, objective = claim
    if objective == "wait":  # it is about one update, so a long search among short instances
        result = setup.search(policy, updates=6, millions=40, objective=objective)
    else:
        result = setup.search(policy, updates=20, millions=12, objective=objective)
    return adversary.verify(result.best)


def _verdict(value: Fraction, published: int | None) -> str:
    if published is None:
        return ""
    if value > published:
        return "false"
    return "not contradicted"


def _table(worst: dict[Claim, Certificate]) -> Table:
    header = ["policy", "objective", "quotient", "published", "worst found", "updates", "verdict"]
    rows = []
    for (policy, objective), found in worst.items():
        published = PUBLISHED.get((policy, objective))
        row = [
            policy,
            objective,
            QUOTIENTS[objective],
            str(published or ""),
            floored(found.value, 6),
            str(len(found.instance)),
            _verdict(found.value, published),
        ]
        rows.append(row)
    return Table(header, rows)


def _notes(worst: dict[Claim, Certificate]) -> list[str]:
    shown = {claim: floored(found.value, 4) for claim, found in worst.items()}
    waiting = shown["srpt-plus", "wait-sum"]
    service = shown["srpt-plus", "service-sum"]
    ratio = shown["srpt-plus", "ratio"]
    late_service = shown["srpt-latest", "late-service"]
    notes = [
        f"The 4 for SRPT+ is 2 for waiting plus 2 for service. The worst found are {waiting} and "
        f"{service}, on different instances, and the ratio itself reaches only {ratio}. A proof "
        "that knows the optimum only through the paper's lower bound cannot get below "
        f"{shown[LIMIT_OF_THE_METHOD]}.",
        "The 29 for SRPT^L is 1 plus 28 for late service, where the worst found is "
        f"{late_service}: nearly all the slack is there.",
    ]
    if worst["srpt-plus", "wait"].value > PUBLISHED["srpt-plus", "wait"]:
        notes.append(
            "The claim on each update's wait under SRPT+ is false. That leaves a gap in the "
            "published proof of 4 without refuting the theorem, which needs only a weighted sum."
        )
    return notes


def _figure(worst: dict[Claim, Certificate]) -> Picture:
    labels = []
    shares = []
    for (policy, objective), found in worst.items():
        published = PUBLISHED.get((policy, objective))
        if published is not None:
            labels.append(f"{policy}: {objective} ≤ {published}")
            shares.append(float(found.value) / published)
    figure = Picture(6.8, 2.8)
    axes = figure.subplots()
    axes.barh(labels, shares, height=0.6, color=DARK)
    axes.axvline(1, color="black", linestyle="--", linewidth=0.8)
    axes.invert_yaxis()
    dress(axes, "worst value found, over the published constant")
    return figure
