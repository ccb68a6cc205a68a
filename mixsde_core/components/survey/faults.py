"""Why a potential can't be sampled."""

from collections.abc import Iterable, Mapping

from ...errors import ScenarioError, place

_GROWTH = " U must grow in every direction, as x^2 does, unless lower or upper closes it."


class FaultAt(ScenarioError):
    """One that has a place, which is told by some of its coordinates."""

    point: Mapping[int, float]
    _wording: tuple[str, str]

    def at(self, point: Mapping[int, float]) -> "FaultAt":
        return fault_at(point, point.values(), *self._wording)


def fault_at(axes: Iterable[int], point: Iterable[float], fault: str, remedy: str) -> FaultAt:
    where = dict(zip(axes, map(float, point), strict=True))
    error = FaultAt("potential", f"{fault} at {place(where.values())}. {remedy}")
    error.point, error._wording = where, (fault, remedy)
    return error


def no_finite_integral(reason: str, remedy: str = _GROWTH) -> ScenarioError:
    remedy = remedy or " Near a wall, it must stay under one over the distance."
    return ScenarioError("potential", f"exp(−U) has no finite integral: {reason}.{remedy}")


def nowhere_defined() -> ScenarioError:
    problem = "is infinite or undefined wherever it was tried. Check its log and sqrt."
    return ScenarioError("potential", problem)
