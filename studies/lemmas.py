"""The inequalities behind 4 and 29: each published constant beside the worst value found."""

import adversary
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
CLAIMS = [(policy, name) for policy in ("srpt-plus", "srpt-latest") for name in QUOTIENTS]
CLAIMS = [claim for claim in CLAIMS if claim in PUBLISHED or claim == ("srpt-plus", "lower-bound")]


def run(setup: Setup) -> Finding:
    rows, worst = [], {}
    for policy, name in CLAIMS:
        updates, millions = (6, 40) if name == "wait" else (20, 12)
        found = adversary.verify(setup.search(policy, updates, millions, objective=name).best)
        worst[policy, name], claimed = found.value, PUBLISHED.get((policy, name))
        verdict = "" if claimed is None else "not contradicted"
        verdict = "false" if claimed and found.value > claimed else verdict
        size = str(len(found.instance))
        rows.append(
            [
                policy,
                name,
                QUOTIENTS[name],
                str(claimed or ""),
                floored(found.value, 6),
                size,
                verdict,
            ]
        )
    waiting, service, bound = (
        floored(worst["srpt-plus", n], 4) for n in ("wait-sum", "service-sum", "lower-bound")
    )
    notes = [
        f"The 4 for SRPT+ is 2 for waiting plus 2 for service. The worst found are {waiting} and "
        f"{service}, on different instances, and the ratio itself reaches only "
        f"{floored(worst['srpt-plus', 'ratio'], 4)}. A proof that knows the optimum only through "
        f"the paper's lower bound cannot get below {bound}.",
        "The 29 for SRPT^L is 1 plus 28 for late service, where the worst found is "
        f"{floored(worst['srpt-latest', 'late-service'], 4)}: nearly all the slack is there.",
    ]
    if worst["srpt-plus", "wait"] > 2:
        notes.append(
            "The claim on each update's wait under SRPT+ is false. That leaves a gap in the "
            "published proof of 4 without refuting the theorem, which needs only a weighted sum."
        )
    figure, published = Picture(6.8, 2.8), [claim for claim in CLAIMS if claim in PUBLISHED]
    axes = figure.subplots()
    shares = [float(worst[claim]) / PUBLISHED[claim] for claim in published]
    axes.barh([f"{p}: {n} ≤ {PUBLISHED[p, n]}" for p, n in published], shares, 0.6, color=DARK)
    axes.axvline(1, color="black", linestyle="--", linewidth=0.8)
    axes.invert_yaxis()
    dress(axes, "worst value found, over the published constant")
    header = ["policy", "objective", "quotient", "published", "worst found", "updates", "verdict"]
    return Finding({"The steps of the proofs": Table(header, rows)}, notes, figure)
