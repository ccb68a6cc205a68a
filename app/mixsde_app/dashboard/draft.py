"""The scenario being edited. It may be invalid, and keeps whatever was typed."""

import copy
import re
from typing import Any

import numpy as np

from mixsde_core import Scenario
from mixsde_core.components import KINDS
from mixsde_core.components.base import potential_of
from mixsde_core.components.bounded import Bounded
from mixsde_core.components.named import Named
from mixsde_core.io.document import NAMES, SECTIONS, kind_of, part_from, parts_of
from mixsde_core.problems.problem import Problem
from mixsde_core.problems.scenario import mixture_of
from mixsde_core.rates import OWN_KEYS, foreign_keys

from .rewriting import coordinate, resized_formula

_OPEN_ENDS = {"lower": "-inf", "upper": "inf"}
_FIRST_FORMULA = "rho_to / (rho_from + rho_to)"


def resized(values: Any, dimension: int, fill: float | str) -> Any:
    entries = (np.array(values, object).ravel().tolist() + [fill] * dimension)[:dimension]
    return entries[0] if dimension == 1 else entries


def tidy(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


class Draft:
    """A scenario file's tables. Methods that take a `scenario` need the draft to be valid."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.document = copy.deepcopy(document)

    @property
    def components(self) -> list[dict[str, Any]]:
        """Or a general SDE's regimes."""
        return parts_of(self.document)

    @property
    def kind(self) -> type[Problem]:
        return kind_of(self.document)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.document.get("parameters", {})

    def set_parameter(self, name: str, value: Any) -> None:
        """It keeps its slider's range."""
        old = self.parameters.get(name)
        new = old | {"value": value} if isinstance(old, dict) else value
        self.document["parameters"] = self.parameters | {name: new}

    def leave_to_auto(self) -> None:
        for key in (*self.kind.automatic, *OWN_KEYS.values()):
            self.set(key, None)
        self.set("auto", True)

    def _resized_formula(self, text: str, old: int, new: int) -> str:
        return resized_formula(text, old, new, self.parameters)

    def table(self, key: str, component: int | None = None) -> dict[str, Any]:
        if component is not None:
            return self.components[component]
        if key in NAMES:
            return self.document
        section = next(name for name, keys in SECTIONS.items() if key in keys)
        return self.document.setdefault(section, {})

    def set(self, key: str, value: Any, component: int | None = None) -> None:
        """None removes the key."""
        table = self.table(key, component)
        if value is None:
            table.pop(key, None)
            return
        if key == "weight" and not any(own.keys() & {"alpha", key} for own in self.components):
            for own in self.components:  # they were equal
                own[key] = 1
        table[key] = value
        if key in ("sd", "cov"):
            table.pop("cov" if key == "sd" else "sd", None)
        if key == "rule":
            for foreign in foreign_keys(value):
                table.pop(foreign, None)
            first_values = {"beta": [1] * len(self.components), "formula": _FIRST_FORMULA}
            if own_key := OWN_KEYS.get(value):
                table.setdefault(own_key, first_values[own_key])

    def add_component(self, scenario: Scenario) -> None:
        """A Gaussian like the others, just beyond them."""
        mixture = mixture_of(scenario).density
        spreads = [np.sqrt(np.diag(shape.covariance)) for shape in mixture.shapes.values()]
        sd = tidy(float(np.exp(np.log(spreads).mean())), 1)
        centres = np.array([shape.centre for shape in mixture.shapes.values()])
        mean = centres[centres[:, 0].argmin()] - 3 * sd * np.eye(scenario.dimension)[0]
        decimals = 1 - int(np.floor(np.log10(sd)))
        if mixture.sized_by == "alpha":
            size = float(np.exp(mixture.log_peaks.min()))
        else:
            size = min(filter(None, (one.weight for one in scenario.components)), default=1)
        if not any(mixture.sized_by in table for table in self.components):
            for table in self.components:
                table[mixture.sized_by] = 1
        self.components.append(
            {
                mixture.sized_by: tidy(size, 2),
                "mean": resized([round(v, decimals) for v in mean.tolist()], len(mean), 0),
                "sd": sd,
            }
        )
        if isinstance(beta := self.table("beta").get("beta"), list):
            beta.append(1)

    def remove_component(self, index: int) -> None:
        del self.components[index]
        if matrix := self.table("matrix").get("matrix"):
            for entries in (*matrix, matrix):
                del entries[index]
        if isinstance(beta := self.table("beta").get("beta"), list):
            del beta[index : index + 1]
        regime = self.table("start_regime").get("start_regime")
        if isinstance(regime, int) and regime > index:
            self.set("start_regime", None if regime == index + 1 else regime - 1)

    def change_kind(self, scenario: Scenario, index: int, kind: str) -> None:
        """Keep the component's centre and width."""
        component, dimension = mixture_of(scenario).density.components[index], scenario.dimension
        shape = potential_of(component).shape
        sds = [tidy(sd) for sd in np.sqrt(np.diag(shape.covariance))]
        means = [tidy(mean, 12) for mean in shape.centre.round(3 - int(np.log10(min(sds))))]
        table = {k: v for k, v in self.components[index].items() if k in ("alpha", "weight")}
        if kind == "gaussian":
            table |= {"mean": resized(means, dimension, 0), "sd": resized(sds, dimension, 1)}
        elif issubclass(named := KINDS[kind], Named):
            if dimension < named.least_dimension:
                self.change_dimension(dimension := named.least_dimension)
            table |= {"kind": kind, "centre": resized(means, dimension, 0)}
            table["width"] = resized(sds, dimension, sds[0])
            table |= {name: getattr(named, name) for name in named.parameters}
        elif kind == "uniform":
            table["kind"] = kind
            for side, sign in (("lower", -1), ("upper", 1)):
                ends = [
                    tidy(m + sign * tidy(1.7 * sd, 2), 12) for m, sd in zip(means, sds, strict=True)
                ]
                table[side] = resized(ends, dimension, 0)
        elif issubclass(named, Bounded):
            table["kind"] = kind
            for name in named.parameters:
                usual = [getattr(named, name, 2)] * dimension
                table[name] = resized(sds if name == "scale" else usual, dimension, 1)
        else:
            names = [coordinate(axis, dimension) for axis in range(dimension)]
            shifted = [f"({x} {-m:+.12g})" if m else x for x, m in zip(names, means, strict=True)]
            terms = [f"{x}^2/{2 * sd * sd:.6g}" for x, sd in zip(shifted, sds, strict=True)]
            potential = re.sub(r" ([+-])(?=[0-9])", r" \1 ", " + ".join(terms))
            table |= {"kind": kind, "potential": potential}
        self.components[index] = table

    def change_sizing(self, scenario: Scenario, key: str) -> None:
        """Between alpha and weight, keeping the same mixture."""
        mixture = mixture_of(scenario).density
        alphas = np.exp([mixture.log_alphas.get(m, -np.inf) for m in range(len(mixture))])
        sizes = alphas if key == "alpha" or mixture.masses is None else mixture.masses
        for table, size in zip(self.components, sizes, strict=True):
            table.pop("weight" if key == "alpha" else "alpha", None)
            table[key] = tidy(size, 4)

    def change_dimension(self, dimension: int) -> None:
        """Each component must be valid by itself, but they may differ in dimension."""
        for table in self.components:
            old = (part := part_from(self.kind, table)).dimension
            for key in part.parameters if isinstance(part, Bounded) else ():
                table[key] = resized(getattr(part, key), dimension, getattr(part, key)[-1])
            for key in table.keys() & _OPEN_ENDS:
                ends = table[key] if isinstance(table[key], list) else [table[key]] * old
                fill = ends[-1] if part.kind == "uniform" else _OPEN_ENDS[key]
                table[key] = resized(ends, dimension, fill)
            if "potential" in table:
                table["potential"] = self._resized_formula(table["potential"], old, dimension)
            for key in table.keys() & {"mean", "centre"}:
                table[key] = resized(table[key], dimension, 0)
            if "cov" in table:
                kept, matrix = min(old, dimension), np.eye(dimension)
                matrix[:kept, :kept] = np.reshape(table["cov"], (old, old))[:kept, :kept]
                table["cov"] = matrix.tolist()
                if dimension == 1:
                    table["sd"] = tidy(table.pop("cov")[0][0] ** 0.5, 4)
            for key in ("sd", "width"):
                if isinstance(table.get(key), list):
                    table[key] = resized(table[key], dimension, 1)
        self._resize_the_rest(dimension)

    def add_regime(self, like: int) -> None:
        """A copy, with rates to and from the others that any step can take."""
        count, rates = len(self.components), self.table("matrix")
        self.components.append(
            {k: copy.deepcopy(v) for k, v in self.components[like].items() if k != "name"}
        )
        rate = tidy(1 / self.table("T").get("T", Scenario.T) / rates.get("scale", 1), 1)
        rates["matrix"] = [[*row, rate] for row in rates.get("matrix", [[0]])] + [
            [rate] * count + [0]
        ]

    def set_rate(self, i: int, j: int, value: Any) -> None:
        self.table("matrix")["matrix"][i][j] = 0 if value is None else value

    def change_system_dimension(self, old: int, new: int) -> None:
        """A new coordinate is a plain Ornstein–Uhlenbeck process, with a noise of its own."""

        def renamed(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(renamed, value))
            return self._resized_formula(value, new, new) if isinstance(value, str) else value

        def listed(value: Any) -> list[Any]:
            return renamed(value if isinstance(value, list) else [value] * old)[:new]

        for table in self.components:
            drift = listed(table["drift"]) + [f"-{coordinate(i, new)}" for i in range(old, new)]
            rows = listed(table["diffusion"])
            if isinstance(rows[0], list):
                added = np.eye(max(new - old, 0), dtype=int).tolist()
                rows = [row + [0] * len(added) for row in rows] + [
                    [0] * len(rows[0]) + row for row in added
                ]
            else:
                rows += [1] * (new - old)
            table["drift"] = drift if new > 1 else drift[0]
            table["diffusion"] = rows if new > 1 or isinstance(rows[0], list) else rows[0]
        self.set("matrix", renamed(self.table("matrix").get("matrix")))
        self._resize_the_rest(new)

    def _resize_the_rest(self, dimension: int) -> None:
        if labels := self.document.get("labels"):
            kept = np.ravel(labels).tolist()[:dimension]
            self.set(
                "labels", kept + [coordinate(a, dimension) for a in range(len(kept), dimension)]
            )
        for table in (*self.components, self.table("start")):
            if "start" in table:
                table["start"] = resized(table["start"], dimension, 0)
        if rate := self.table("formula").get("formula"):
            self.set("formula", self._resized_formula(rate, dimension, dimension))
        observable = self.table("observable").pop("observable", "x^2")
        renamed = self._resized_formula(observable, dimension, dimension)
        if observable not in ("x^2", "|x|^2") and renamed.count("(0)") == observable.count("(0)"):
            self.set("observable", renamed)  # else it lost a coordinate, and the default returns
