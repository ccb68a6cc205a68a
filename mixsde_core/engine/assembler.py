"""Turns the expressions for one step into a program for the kernel."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import DTypeLike

from ..dynamics.stages import AnyStage, Call, Stage, Thinned
from ..formula.expression import Expr, lookup, substitute, variable, variables, walk
from .hoisting import with_calls_apart
from .kernel.machine import BLOCK, INSTRUCTION_WIDTH, STRIDE, Op
from .kernel.random import LANES
from .kernel.shuffles import choices_in
from .lowering import DRAWS, lower
from .program import CallingProgram, Program, StepProgram
from .schedule import Schedule

Tables = Mapping[str, Sequence[float]]  # rows that hold a number of each particle's regime

_WITH_TERMS = ("linear", "linear_by", "less_square")  # their last arguments are summed
_COSTS: dict[Op, float] = {
    Op.NORMAL: 8,
    Op.UNIFORM: 3,
    Op.RADEMACHER: 3,
    Op.EXP: 4,
    Op.LOG: 4,
    Op.SIN: 4,
    Op.COS: 4,
}
_COSTS |= {Op.DIV: 2, Op.SQRT: 2, Op.ATAN: 400, Op.ERF: 400}
_COSTS |= {
    Op.QUARTIC: 1.5,
    Op.CHOOSE: 14,
    Op.GATHER: 8,
    Op.SCATTER: 8,
    Op.LOOKUP: 12,
    Op.REFRESH: 10,
}
_TILE = 2 * LANES
_TILED_TERMS = 8  # for each instruction


def _few(name: str) -> str:
    """The row that holds the chosen particles' values side by side."""
    return f"few_{name}"


def _has_long_sums(nodes: Sequence[Expr]) -> bool:
    """They read more rows than the L1 cache holds, unless a block is taken a tile at a time."""
    counts = [len(node.args) for node in nodes if node.args]
    return sum(counts) > _TILED_TERMS * len(counts)


def _in_order(results: Collection[Expr]) -> list[Expr]:
    """Draws keep their numbered order, so a seed's meaning is free of the graph's. Sums of
    several rows go before them, so that new values can then be written over the old.
    """
    nodes = walk(results)
    draws = sorted((node for node in nodes if node.op in DRAWS), key=lambda node: node.data)
    sums = [
        node
        for node in nodes
        if node.op == "linear_by" and len(node.args) > 2 and not any(a.args for a in node.args)
    ]
    return walk([*draws, *sums, *results] if _has_long_sums(nodes) else [*sums, *draws, *results])


def _read_by(stage: Thinned) -> list[str]:
    return sorted({"m", *itertools.chain(*map(variables, stage.updates.values()))})


class _Registers:
    """Gives each value of a stage a register, and reuses it after the value's last reader."""

    def __init__(self, names: list[str], order: list[Expr], results: dict[int, Expr]) -> None:
        self.count = self._named_rows = len(names)
        self._readers = Counter([*results.values(), *(arg for node in order for arg in node.args)])
        self._old_values = {names.index(n.data): n for n in order if n.op == "variable"}
        self._result_rows = {node: row for row, node in results.items()}
        self._free: list[int] = []
        self.of = {node: row for row, node in self._old_values.items()}
        for node in order:
            if node.op not in ("constant", "variable"):
                self._assign(node)

    def _assign(self, node: Expr) -> None:
        for arg in node.args:
            self._readers[arg] -= 1
            if not self._readers[arg] and self.of.get(arg, 0) >= self._named_rows:
                heapq.heappush(self._free, self.of[arg])
        row = self._result_rows.get(node)
        if row is not None and not (
            row in self._old_values and self._readers[self._old_values[row]]
        ):
            self.of[node] = row
        elif self._free:
            self.of[node] = heapq.heappop(self._free)
        else:
            self.of[node] = self.count
            self.count += 1


class _Listing:
    """A program being written. Constants are addressed from zero until `finish`."""

    def __init__(self, names: list[str], tables: Tables, dtype: DTypeLike) -> None:
        self._names, self._dtype, self._choices = names, dtype, choices_in(np.dtype(dtype))
        self._listed: dict[tuple[int, ...], int] = {}
        self._code: list[list[int]] = []
        self._terms: list[int] = []
        self._weights: list[float] = []
        self._constants: list[float] = []
        self._constant_slots: list[tuple[int, int]] = []
        self._registers = len(names)
        self._cost = 0.0
        self._tables = {name: self._add_weights(table) for name, table in tables.items()}
        self._add_updates({name: lookup(variable("m"), table) for name, table in tables.items()})
        self._opening = len(self._code)

    def _address(self, name: str) -> int:
        return self._names.index(name) * STRIDE

    def _add_weights(self, weights: Sequence[float], terms: Iterable[int] | None = None) -> int:
        """Where they begin. `terms` and `weights` share their positions."""
        self._terms += [0] * len(weights) if terms is None else terms
        self._weights += weights
        return len(self._weights) - len(weights)

    def _list_once(self, terms: tuple[int, ...]) -> int:
        if terms not in self._listed:
            self._listed[terms] = self._add_weights([0] * len(terms), terms)
        return self._listed[terms]

    def _add_tables(self, tables: Sequence[Sequence[float]]) -> int:
        """The first one's number, as if all of `weights` were such tables."""
        self._add_weights([0] * (-len(self._weights) % self._choices))
        return self._add_weights(list(itertools.chain(*tables))) // self._choices

    def _add_updates(self, updates: Mapping[str, Expr], may_tile: bool = False) -> None:
        roots = list(updates.values())
        results = {
            self._names.index(name): Expr("copy", (node,)) if node.op == "variable" else node
            for name, node in zip(
                updates,
                lower(roots, self._choices, fuse_draws=not _has_long_sums(walk(roots))),
                strict=True,
            )
            if not (node.op == "variable" and node.data == name)
        }
        order = _in_order(results.values())
        registers = _Registers(self._names, order, results)
        work = [node for node in order if node.op not in ("constant", "variable")]
        drawn = max((i for i, node in enumerate(work, 1) if node.op in DRAWS), default=0)
        for node in work[:drawn]:
            self._emit(node, registers.of[node], registers.of)
        rest = work[drawn:]
        if tiled := may_tile and _has_long_sums(rest):
            self._append([Op.NARROW, 0, _TILE])
        first_row = len(self._code)
        for node in rest:
            self._emit(node, registers.of[node], registers.of)
        for row, node in results.items():
            if registers.of.get(node) != row:
                self._emit(Expr("copy", (node,)), row, registers.of)
        if tiled:
            self._append([Op.NEXT_TILE, first_row, _TILE])
        self._registers = max(self._registers, registers.count)

    def _add_thinned(self, stage: Thinned) -> None:
        read = _read_by(stage)
        self._append([Op.CHOOSE, 0, round(stage.share * 256)])
        choice = self._code[-1]
        for name in read:
            self._append([Op.GATHER, self._address(_few(name)), self._address(name)])
        values = substitute(list(stage.updates.values()), {n: variable(_few(n)) for n in read})
        self._add_updates(dict(zip((_few(f"new_{n}") for n in stage.updates), values, strict=True)))
        for name in stage.updates:
            self._append([Op.SCATTER, self._address(name), self._address(_few(f"new_{name}"))])
        if self._tables:
            pairs = [
                part for name, at in self._tables.items() for part in (self._address(name), at)
            ]
            old, new = (self._address(_few(name)) for name in ("m", "new_m"))
            first = self._add_weights([0] * len(pairs), pairs)
            self._append([Op.REFRESH, 0, old, True, new, True, 0, 0, first, len(self._tables)])
        choice[1] = len(self._code)
        self._append([Op.NARROW, 0, BLOCK])

    def add_stage(self, stage: Stage | Thinned) -> None:
        first_row = len(self._code)
        if isinstance(stage, Thinned):
            self._add_thinned(stage)
            times = stage.share + LANES / BLOCK
        else:
            self._add_updates(stage.updates, may_tile=True)
            times = stage.expected_repeats
            if stage.repeat_while is not None:
                self._append([Op.REPEAT, first_row, self._address(stage.repeat_while), True])
        for row in self._code[first_row:]:
            terms = row[-1] + 1 if Op(row[0]).name.lower() in _WITH_TERMS else 0
            self._cost += times * (_COSTS.get(Op(row[0]), 1) + terms / 5)

    def _emit(self, node: Expr, register: int, registers: dict[Expr, int]) -> None:
        plain = len(node.args) - (len(node.data) - 1 if node.op in _WITH_TERMS else 0)
        row = [Op[node.op.upper()], register * STRIDE]
        for arg in node.args[:plain]:
            if arg.op == "constant":
                self._constant_slots.append((len(self._code), len(row)))
                self._constants.append(arg.data)
                row += [len(self._constants) - 1, False]
            else:
                row += [registers[arg] * STRIDE, True]
        last = []
        if summed := node.args[plain:]:
            row += [0] * (4 - len(row))
            row.append(self._list_once((0, *(registers[arg] * STRIDE for arg in summed))))
            add = self._add_tables if node.op == "linear_by" else self._add_weights
            last = [add(node.data), len(summed)]
        elif node.op in ("lookup", "quartic"):
            last = [self._add_weights(node.data), len(node.data)]
        self._append(row + [0] * (INSTRUCTION_WIDTH - len(last) - len(row)) + last)

    def _append(self, row: list[int]) -> None:
        self._code.append(row + [0] * (INSTRUCTION_WIDTH - len(row)))

    def finish(self, schedule: Schedule) -> Program:
        code = np.array(self._code, np.int64).reshape(-1, INSTRUCTION_WIDTH)
        for slot in self._constant_slots:
            code[slot] += self._registers * STRIDE
        with np.errstate(over="ignore"):
            weights, constants = (
                np.array(v, self._dtype) for v in (self._weights, self._constants)
            )
        terms, cost = np.array(self._terms, np.int64), math.ceil(self._cost)
        opening, registers = self._opening, self._registers
        return Program(code, opening, terms, weights, constants, registers, cost, schedule)


def _rows_of(stage: AnyStage | Call) -> Iterable[str]:
    if isinstance(stage, Thinned):
        return map(_few, [*_read_by(stage), *(f"new_{name}" for name in stage.updates)])
    return stage.outputs if isinstance(stage, Call) else stage.updates


def assemble(
    updates: Mapping[str, Expr],
    dtype: DTypeLike,
    before: Sequence[AnyStage] = (),
    tables: Tables | None = None,
) -> StepProgram:
    """A step that runs the stages `before`, then `updates`, which names the state's rows.

    The rows of `tables` follow the regime, provided that only a Thinned stage changes it.
    """
    stages = with_calls_apart([*before, Stage(updates)])
    tables, schedule = tables or {}, Schedule(stages)
    scheduled = schedule.rows.values()
    names = list(dict.fromkeys(itertools.chain(updates, scheduled, tables, *map(_rows_of, stages))))
    parts: list[Program | Call] = []
    listing, unscheduled = _Listing(names, tables, dtype), Schedule([])
    for stage in schedule.stages:
        if isinstance(stage, Call):
            parts += [listing.finish(unscheduled), stage]
            listing = _Listing(names, tables, dtype)
        else:
            listing.add_stage(stage)
    if not parts:
        return listing.finish(schedule)
    parts.append(listing.finish(unscheduled))
    cost = sum(part.cost if isinstance(part, Program) else part.function.cost for part in parts)
    return CallingProgram(names, parts, cost, schedule)
