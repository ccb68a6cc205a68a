"""The keys of a scenario, and the checks that hold for every kind. Each stores its plain form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .. import fields
from ..components.base import Component
from ..dynamics.base import NOISES
from ..errors import ScenarioError
from ..fields import MAX_PARTICLES, MAX_STEPS, MAX_TITLE
from ..formula.meaning import Start
from ..rates import RULE_LABELS
from ..regimes.regime import Entry, Regime
from ..schemes import SCHEMES
from .target.target import Target


@dataclass(frozen=True)
class Settings:
    components: Sequence[Component] = ()
    _: KW_ONLY
    regimes: Sequence[Regime] | None = None
    matrix: Sequence[Sequence[Entry]] | Callable[..., Any] | None = None
    target: Target | None = None
    title: str = ""
    labels: Sequence[str] | None = None
    rule: str = "density"
    scale: float = 1.0
    beta: Sequence[float] | None = None
    formula: str | None = None
    scheme: str = "euler"
    noise: str = "gaussian"
    h: float = 0.1
    M: int = 100_000
    T: float = 100.0
    seed: int = 1
    observable: str | Callable[..., Any] = "|x|^2"
    start: Start = None
    start_regime: int | None = None
    reject_radius: float | None = None
    precondition: bool = False
    parameters: Mapping[str, Any] | None = None
    auto: bool = False


def check_names(settings: Settings, dimension: int) -> None:
    fields.settle(settings, title=fields.text(settings.title, "title", MAX_TITLE))
    if settings.labels is not None:
        labels = settings.labels if fields.is_list(settings.labels) else [settings.labels]
        if len(labels) != dimension:
            problem = f"names {len(labels)} coordinates. Name all {dimension}, or none."
            raise ScenarioError("labels", problem)
        fields.settle(settings, labels=tuple(fields.text(x, "labels", MAX_TITLE) for x in labels))


def check_run(settings: Settings) -> None:
    time_limits = (fields.SMALLEST**3, fields.LARGEST**3)
    fields.settle(
        settings,
        scheme=fields.choice(settings.scheme, "scheme", SCHEMES),
        rule=fields.choice(settings.rule, "rule", RULE_LABELS),
        scale=fields.positive(settings.scale, "scale", 1e-300, 1e300),
        noise=fields.choice(settings.noise, "noise", NOISES),
        h=fields.positive(settings.h, "h", *time_limits),
        T=fields.positive(settings.T, "T", *time_limits),
        M=fields.whole(settings.M, "M", 1, MAX_PARTICLES),
        seed=fields.whole(settings.seed, "seed", 0, 2**63 - 1),
    )
    if SCHEMES[settings.scheme].needs_gaussian_noise and settings.noise != "gaussian":
        raise ScenarioError(
            "noise",
            f"must be gaussian for the scheme {settings.scheme}. Change the noise or the scheme.",
            remedies=({"noise": "gaussian"},),
        )
    if settings.T / settings.h > MAX_STEPS:
        raise ScenarioError(
            "h",
            f"gives T/h = {settings.T / settings.h:.3g} steps, over {MAX_STEPS:.0e}. "
            "Raise h or lower T.",
        )
    fields.settle(settings, precondition=fields.flag(settings.precondition, "precondition"))
