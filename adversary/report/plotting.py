"""Draw whatever a user has: a result, a certificate, an instance or a file."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import with_true_optimum
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.certificates.opening import Opened, Run, open_any, open_instance, stood_for
from adversary.certificates.verification import check, verify
from adversary.comparing.result import ComparisonResult, runs_of
from adversary.evaluation.api import bound_policies, certificate_for, evaluate
from adversary.evaluation.playing import TreeEvaluation
from adversary.evaluation.results import Evaluation, PeriodicEvaluation
from adversary.problem.definition import Problem
from adversary.report import claims
from adversary.report.brackets import bracket
from adversary.report.comparing.picture import comparison_picture
from adversary.report.comparison import offline_name, ratio_text
from adversary.report.explanation import tell_of_short_form
from adversary.report.figures import against_m, format_of, save
from adversary.report.panels import Side, Window, draw, draw_ages
from adversary.report.tables import shown
from adversary.report.tree_picture import tree_picture
from adversary.searching.results import FamilyResult, SearchResult
from offline_opt.best import best_schedule
from simulator import InputError, Instance, PeriodicInstance, simulate
from simulator.io.files import PathLike
from simulator.io.tables.options import Reading
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, exact
from simulator.policies.policy import PolicyLike, find_policy
from simulator.user_code.function import function_name

DEFAULT_POLICY = "srpt-plus"
_PERIODS_DRAWN = 6  # of a periodic evaluation
_SMALLEST_HORIZON = 1e-100
_LARGEST_HORIZON = 1e100


class Scene(NamedTuple):
    title: str
    sides: list[Side]  # the policies, then what they are compared with
    period: Window | None = None  # the first copy of the cycle, if the instance is periodic
    chart: Callable[[Axes], None] | None = None  # draws a panel above the schedules


def _of_certificate(certificate: Certificate) -> Scene:
    certificate = with_true_optimum(certificate)
    online = Side(certificate.policy, certificate.online)
    offline = Side(claims.rival_name(certificate), certificate.offline)
    title = filter(None, [claims.headline(certificate), bracket(certificate)])
    instance = certificate.instance
    period = None
    if isinstance(instance, PeriodicInstance):
        start = instance.cycle[0].g
        period = Window(float(start), float(start + instance.period))
    return Scene("\n".join(title), [online, offline], period)


def _of_family(result: FamilyResult) -> Scene:
    """The ratio against m above a short member, or the worst instance seen if nothing grows."""
    growing = result._lookout.growing
    member = growing.witness if growing else result.best
    check(member, None)
    scene = _of_certificate(member)
    if growing is None:
        return scene
    ratios = {row.m: row.ratio for row in result.members}
    chart = partial(against_m, ratios=ratios, title="\n".join(growing.formula))
    title = f"A family, and its member m = {growing.m:,}\n{claims.headline(member)}"
    return scene._replace(title=title, chart=chart)


def _of_evaluation(evaluation: Evaluation, name: str) -> Scene:
    size = claims.size_of(evaluation.instance)
    ratio = ratio_text(evaluation, name)
    online = Side(name, evaluation.schedules[name])
    offline = Side(offline_name(evaluation), evaluation.offline)
    return Scene(f"{name}: ratio {ratio} with {size}", [online, offline])


def _of_all_policies(evaluation: Evaluation) -> Scene:
    """Every policy of an evaluation, each with its ratio."""
    if len(evaluation.schedules) == 1:
        return _of_evaluation(evaluation, *evaluation.schedules)
    sides = [
        Side(name, schedule, f": ratio {ratio_text(evaluation, name)}")
        for name, schedule in evaluation.schedules.items()
    ]
    title = f"{len(sides)} policies on {claims.size_of(evaluation.instance)}"
    return Scene(title, [*sides, Side(offline_name(evaluation), evaluation.offline)])


def _first_periods(evaluation: PeriodicEvaluation) -> Evaluation:
    """The same policies on the start of the input, which exists even where no state recurs."""
    instance = evaluation.instance.unroll(_PERIODS_DRAWN)
    schedules = {name: simulate(instance, policy) for name, policy in evaluation.policies.items()}
    optimal = best_schedule(instance, schedules)
    return Evaluation(instance, optimal, evaluation.policies, schedules, Reading())


def _scene(source: Any, policy: PolicyLike | None, parameters: Mapping[str, Any] | None) -> Scene:
    if isinstance(source, FamilyResult):
        if policy is None and not parameters:
            return _of_family(source)
        growing = source._lookout.growing
        source = growing.witness if growing else source.best
    if isinstance(source, FloorCertificate):
        games = evaluate(source, policy, parameters=parameters)
        assert isinstance(games, TreeEvaluation)
        (ended_on,) = games.certificates.values()
        return _of_certificate(ended_on)
    if isinstance(source, Certificate):
        check(source, None)
        if policy is None and not parameters:
            return _of_certificate(source)
        if policy is None:
            raise InputError("--set needs the --policy that it is for")
        if function_name(find_policy(policy).name) == function_name(source.policy):
            if not parameters and source.against is None and source.objective == "ratio":
                return _of_certificate(verify(source, policy))
            parameters = {**source.parameters, **(parameters or {})}
        source = source.instance
    if isinstance(source, Evaluation):
        if policy is None:
            return _of_all_policies(source)
        if policy in source.schedules and not parameters:
            return _of_evaluation(source, str(policy))
        source = source.instance
    if isinstance(source, PeriodicEvaluation):
        if policy is None:
            scene = _of_all_policies(_first_periods(source))
            caveat = f"The first {_PERIODS_DRAWN} periods only: a ratio here is no long-run ratio"
            return scene._replace(title=f"{scene.title}\n{caveat}")
        if isinstance(policy, str):
            policy = source.policies.get(policy, policy)
        source = source.instance
    if isinstance(source, TreeEvaluation):
        if policy not in source.games or parameters:
            names = ", ".join(source.games)
            raise InputError(f"each policy ends on its own instance: choose a `policy` of {names}")
        return _of_certificate(source.certificates[str(policy)])
    if not isinstance(source, Opened):
        source = open_instance(source)
    instance = source.instance
    found = find_policy(policy or DEFAULT_POLICY)
    (chosen,) = bound_policies([found], parameters or {}, source.reading).values()
    if isinstance(instance, PeriodicInstance):
        return _of_certificate(certificate_for(Problem.on(instance, chosen), instance))
    evaluation = evaluate(instance, chosen)
    assert isinstance(evaluation, Evaluation)
    return _of_evaluation(evaluation, chosen.name)


def _window(window: tuple[Number, Number], instance: Instance) -> Window:
    since, until = (exact(end, "the window") for end in window)
    if not 0 <= since < min(until, instance.horizon):
        raise InputError(f"the window must run forwards within 0:{shown(instance.horizon)}")
    return Window(float(since), float(min(until, instance.horizon)))


def picture(
    scene: Scene, window: tuple[Number, Number] | None = None, ax: Axes | None = None
) -> Figure:
    """A new figure, or the figure of `ax` with the scene's first panel drawn on those axes."""
    instance = scene.sides[0].schedule.instance
    if not _SMALLEST_HORIZON < instance.horizon < _LARGEST_HORIZON:
        raise InputError("the horizon is too large or too small to draw; rescale the instance")
    stretch = window and _window(window, instance)
    if ax is None:
        return draw(scene.title, scene.sides, stretch, scene.period, scene.chart)
    if scene.chart:
        scene.chart(ax)
    else:
        draw_ages(ax, scene.sides, stretch)
    return ax.figure.figure  # the whole figure, if the axes are in a subfigure


def plot(
    source: Run
    | ComparisonResult
    | Certificate
    | FloorCertificate
    | Evaluation
    | PeriodicEvaluation
    | TreeEvaluation
    | AnyInstance
    | PathLike
    | Opened,
    out: PathLike | None = None,
    *,
    policy: PolicyLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    window: tuple[Number, Number] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Both age curves and both schedules, saved as PNG, SVG or PDF if `out` names a file.

    A certificate is checked and drawn as recorded, without running a user's code. On an instance
    `policy` is run, by default srpt-plus. `window` is the stretch of time to show.
    A floor certificate is drawn as a tree, or with `policy` as the instance that it ends on.
    A result of `family` is drawn as its ratio against m, above a short member.
    An evaluation is drawn with all its policies, unless `policy` chooses one.
    A result of `compare`, or its folder, is drawn as a bar for each policy, above the lengths.
    On matplotlib axes given as `ax` it draws only the age curves, a family's ratios or the bars.
    """
    if out is not None:
        format_of(out)
    runs = runs_of(source)
    if runs is None and isinstance(source, str | os.PathLike):
        path, source = source, open_any(source)
        tell_of_short_form(path, source)
    if isinstance(source, Run) and not isinstance(source, FamilyResult):
        search = getattr(source, "search", source)  # a tuning ends with a search
        source = search.simplified if isinstance(search, SearchResult) else stood_for(source)
    figure: Figure
    if runs is not None:
        if policy or parameters or window:
            raise InputError("--policy, --set and --window are for one run, not a comparison")
        figure = comparison_picture(runs, ax)
    elif isinstance(source, FloorCertificate) and policy is None:
        if parameters or window:
            raise InputError("on a tree, --set and --window need a --policy to play through it")
        if ax is not None:
            raise InputError("a tree needs a figure of its own: leave out `ax`, or give a `policy`")
        figure = tree_picture(source)
    else:
        figure = picture(_scene(source, policy, parameters), window, ax)
    if out is not None:
        save(figure, out)
    return figure
