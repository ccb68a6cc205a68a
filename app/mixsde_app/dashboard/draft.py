"""The scenario being edited. It may be invalid, and keeps whatever was typed."""

import copy
import re
from typing import Any

import numpy as np

from mixsde_core import Scenario
from mixsde_core.io.scenario_file import SECTIONS, component_from

_FIRST_FORMULA = "rho_to / (rho_from + rho_to)"
_COORDINATE = re.compile(r"(?<![a-z_])(x[0-9]+|x|y)(?![a-z_0-9])", re.IGNORECASE)


def _coordinate(axis: int, dimension: int) -> str:
    return "xy"[axis] if dimension <= 2 else f"x{axis + 1}"


def _resized_potential(text: str, old: int, new: int) -> str:
    """New coordinates get a standard normal's term, and lost ones are set to zero."""
    for axis in reversed(range(new, old)):
        text = text.removesuffix(f" + {_coordinate(axis, old)}^2/2")

    def rename(match: re.Match[str]) -> str:
        name = match[0].lower()
        axis = int(name[1:]) - 1 if name[1:] else "xy".index(name)
        return _coordinate(axis, new) if 0 <= axis < new else "(0)"

    added = "".join(f" + {_coordinate(axis, new)}^2/2" for axis in range(old, new))
    return _COORDINATE.sub(rename, text) + added


def _resized(values: Any, dimension: int, fill: float) -> Any:
    entries = (np.ravel(values).tolist() + [fill] * dimension)[:dimension]
    return entries[0] if dimension == 1 else entries


def _tidy(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


class Draft:
    """A scenario file's tables. Methods that take a `scenario` need the draft to be valid."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.document = copy.deepcopy(document)

    @property
    def components(self) -> list[dict[str, Any]]:
        return self.document["component"]

    def table(self, key: str, component: int | None = None) -> dict[str, Any]:
        if component is not None:
            return self.components[component]
        section = next(name for name, keys in SECTIONS.items() if key in keys)
        return self.document.setdefault(section, {})

    def set(self, key: str, value: Any, component: int | None = None) -> None:
        """None removes the key."""
        table = self.table(key, component)
        if value is None:
            table.pop(key, None)
            return
        table[key] = value
        if key in ("sd", "cov"):
            table.pop("cov" if key == "sd" else "sd", None)
        if key == "rule":
            own_keys = {
                "scaled": ("beta", [1] * len(self.components)),
                "formula": ("formula", _FIRST_FORMULA),
            }
            for rule, (own_key, first_value) in own_keys.items():
                table.setdefault(own_key, first_value) if value == rule else table.pop(
                    own_key, None
                )

    def add_component(self, scenario: Scenario) -> None:
        """A Gaussian like the others, just beyond them."""
        mixture = scenario._mixture
        spreads = [np.sqrt(np.diag(shape.covariance)) for shape in mixture.shapes.values()]
        sd = _tidy(float(np.exp(np.log(spreads).mean())), 1)
        centres = np.array([shape.centre for shape in mixture.shapes.values()])
        mean = centres[centres[:, 0].argmin()] - 3 * sd * np.eye(scenario.dimension)[0]
        decimals = 1 - int(np.floor(np.log10(sd)))
        if mixture.sized_by == "alpha":
            size = float(np.exp(mixture.log_peaks.min()))
        else:
            size = min(component.weight or np.inf for component in scenario.components)
        self.components.append(
            {
                mixture.sized_by: _tidy(size, 2),
                "mean": _resized([round(v, decimals) for v in mean.tolist()], len(mean), 0),
                "sd": sd,
            }
        )
        if isinstance(beta := self.table("beta").get("beta"), list):
            beta.append(1)

    def remove_component(self, index: int) -> None:
        del self.components[index]
        if isinstance(beta := self.table("beta").get("beta"), list):
            del beta[index : index + 1]
        regime = self.table("start_regime").get("start_regime")
        if isinstance(regime, int) and regime > index:
            self.set("start_regime", None if regime == index + 1 else regime - 1)

    def change_kind(self, scenario: Scenario, index: int, kind: str) -> None:
        """Keep the component's centre and width."""
        shape, dimension = scenario.components[index]._shape, scenario.dimension
        sds = [_tidy(sd) for sd in np.sqrt(np.diag(shape.covariance))]
        means = [_tidy(mean, 12) for mean in shape.centre.round(3 - int(np.log10(min(sds))))]
        table = {k: v for k, v in self.components[index].items() if k in ("alpha", "weight")}
        if kind == "gaussian":
            table |= {"mean": _resized(means, dimension, 0), "sd": _resized(sds, dimension, 1)}
        else:
            names = [_coordinate(axis, dimension) for axis in range(dimension)]
            shifted = [f"({x} {-m:+.12g})" if m else x for x, m in zip(names, means, strict=True)]
            terms = [f"{x}^2/{2 * sd * sd:.6g}" for x, sd in zip(shifted, sds, strict=True)]
            potential = re.sub(r" ([+-])(?=[0-9])", r" \1 ", " + ".join(terms))
            table |= {"kind": kind, "potential": potential}
        self.components[index] = table

    def change_sizing(self, scenario: Scenario, key: str) -> None:
        """Between alpha and weight, keeping the same mixture."""
        mixture = scenario._mixture
        alphas = np.exp([mixture.log_alphas.get(m, -np.inf) for m in range(len(mixture))])
        sizes = alphas if key == "alpha" or mixture.masses is None else mixture.masses
        for table, size in zip(self.components, sizes, strict=True):
            table.pop("weight" if key == "alpha" else "alpha", None)
            table[key] = _tidy(size, 4)

    def change_dimension(self, dimension: int) -> None:
        """Each component must be valid by itself, but they may differ in dimension."""
        for table in self.components:
            old = component_from(table).dimension
            if "potential" in table:
                table["potential"] = _resized_potential(table["potential"], old, dimension)
            else:
                table["mean"] = _resized(table["mean"], dimension, 0)
            if "cov" in table:
                kept, matrix = min(old, dimension), np.eye(dimension)
                matrix[:kept, :kept] = np.reshape(table["cov"], (old, old))[:kept, :kept]
                table["cov"] = matrix.tolist()
                if dimension == 1:
                    table["sd"] = _tidy(table.pop("cov")[0][0] ** 0.5, 4)
            elif isinstance(table.get("sd"), list):
                table["sd"] = _resized(table["sd"], dimension, 1)
        for table in (*self.components, self.table("start")):
            if "start" in table:
                table["start"] = _resized(table["start"], dimension, 0)
        if rate := self.table("formula").get("formula"):
            self.set("formula", _resized_potential(rate, dimension, dimension))
        observable = self.table("observable").pop("observable", "x^2")
        renamed = _resized_potential(observable, dimension, dimension)
        if observable not in ("x^2", "|x|^2") and renamed.count("(0)") == observable.count("(0)"):
            self.set(
                "observable", renamed
            )  # otherwise it lost a coordinate, and the default returns
