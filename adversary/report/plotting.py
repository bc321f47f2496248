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
from adversary.evaluation.api import Evaluation, bound_policies, certificate_for, evaluate
from adversary.evaluation.playing import TreeEvaluation
from adversary.problem.definition import Problem
from adversary.report import claims
from adversary.report.brackets import bracket
from adversary.report.comparison import offline_name, ratio_text
from adversary.report.figures import Picture, against_m, format_of, save
from adversary.report.panels import Side, Window, draw
from adversary.report.tables import shown
from adversary.report.tree_picture import tree_picture
from adversary.searching.results import FamilyResult, SearchResult
from simulator import InputError, Instance, PeriodicInstance
from simulator.io.files import PathLike
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, exact
from simulator.policies.policy import PolicyLike, find_policy
from simulator.user_code.function import function_name

DEFAULT_POLICY = "srpt-plus"
_SMALLEST_HORIZON = 1e-100
_LARGEST_HORIZON = 1e100


class Scene(NamedTuple):
    title: str
    sides: list[Side]  # the policy, then what it is compared with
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
        if policy is None or (policy in source.schedules and not parameters):
            return _of_evaluation(source, str(policy or next(iter(source.schedules))))
        source = source.instance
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


def picture(scene: Scene, window: tuple[Number, Number] | None = None) -> Picture:
    instance = scene.sides[0].schedule.instance
    if not _SMALLEST_HORIZON < instance.horizon < _LARGEST_HORIZON:
        raise InputError("the horizon is too large or too small to draw; rescale the instance")
    stretch = window and _window(window, instance)
    return draw(scene.title, scene.sides, stretch, scene.period, scene.chart)


def plot(
    source: Run | Certificate | FloorCertificate | Evaluation | AnyInstance | PathLike | Opened,
    out: PathLike | None = None,
    *,
    policy: PolicyLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    window: tuple[Number, Number] | None = None,
) -> Figure:
    """Both age curves and both schedules, saved as PNG, SVG or PDF if `out` names a file.

    A certificate is checked and drawn as recorded, without running a user's code. On an instance
    `policy` is run, by default srpt-plus. `window` is the stretch of time to show.
    A floor certificate is drawn as a tree, or with `policy` as the instance that it ends on.
    A result of `family` is drawn as its ratio against m, above a short member.
    """
    if out is not None:
        format_of(out)
    if isinstance(source, str | os.PathLike):
        source = open_any(source)
    if isinstance(source, Run) and not isinstance(source, FamilyResult):
        search = getattr(source, "search", source)  # a tuning ends with a search
        source = search.simplified if isinstance(search, SearchResult) else stood_for(source)
    if isinstance(source, FloorCertificate) and policy is None:
        if parameters or window:
            raise InputError("on a tree, --set and --window need a --policy to play through it")
        figure = tree_picture(source)
    else:
        figure = picture(_scene(source, policy, parameters), window)
    if out is not None:
        save(figure, out)
    return figure
