"""Turns the expressions for one step into a program for the kernel."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ..model.formula.expression import Expr, walk
from ..model.system.functions import Compiled
from .kernel.machine import BLOCK, INSTRUCTION_WIDTH, Integers, Op, execute
from .kernel.random import Memory, Words
from .lowering import DRAWS, lower

_CACHE_LINE = 64
_CALL_COST = 100
_WITH_TERMS = ("linear", "linear_if", "less_square")  # their last arguments are summed


_COSTS = {Op.NORMAL: 8, Op.UNIFORM: 3, Op.RADEMACHER: 3, Op.EXP: 4, Op.LOG: 4, Op.SIN: 4, Op.COS: 4}
_COSTS |= {Op.DIV: 2, Op.SQRT: 2, Op.ATAN: 400, Op.ERF: 400}


@dataclass(frozen=True)
class Stage:
    """Replaces named rows with expressions, all at once. A new name is a scratch row.

    It is repeated while the row `repeat_while` is positive for any particle of the block.
    """

    updates: Mapping[str, Expr]
    repeat_while: str | None = None
    expected_repeats: float = 1


@dataclass(frozen=True)
class Call:
    """Fills the rows `outputs` by a user's function of the rows `inputs`: t, then x."""

    function: Compiled
    only: int
    inputs: Sequence[str]
    outputs: Sequence[str]


@dataclass(frozen=True)
class Program:
    code: Integers
    terms: Integers
    weights: Memory
    constants: Memory
    registers: int
    cost: int  # of one step, roughly, in additions

    def run(self, state: Memory, streams: Words, steps: int, traced: int = 0) -> Memory:
        """Advance `state` in place. Returns the first `traced` particles after each step."""
        dtype = self.weights.dtype
        if state.dtype != dtype or state.shape[1] != len(streams) * BLOCK:
            raise ValueError("the state does not fit this program and these streams")
        size = self.registers * BLOCK + len(self.constants)
        padded = np.empty(size + _CACHE_LINE, dtype)
        memory = padded[-padded.ctypes.data % _CACHE_LINE // dtype.itemsize :][:size]
        memory[self.registers * BLOCK :] = self.constants
        trace = np.empty((steps, len(state), traced), dtype)
        execute(self.code, self.terms, self.weights, memory, state, streams, steps, trace)
        return trace


@dataclass(frozen=True)
class CallingProgram:
    """A step that leaves the kernel to call users' functions, on all the chunk at once."""

    names: list[str]
    parts: list[Program | Call]
    cost: int

    def _span(self, names: Sequence[str]) -> slice:
        return slice(self.names.index(names[0]), self.names.index(names[-1]) + 1)

    def run(self, state: Memory, streams: Words, steps: int, traced: int = 0) -> Memory:
        rows = np.zeros((len(self.names), state.shape[1]))
        rows[: len(state)], regimes = state, rows[self.names.index("m")]
        trace = np.empty((steps, len(state), traced))
        for step in range(steps):
            for part in self.parts:
                if isinstance(part, Program):
                    part.run(rows, streams, 1)
                else:
                    inputs, outputs = rows[self._span(part.inputs)], rows[self._span(part.outputs)]
                    part.function.fill(inputs[0], inputs[1:], regimes, float(part.only), outputs)
            trace[step] = rows[: len(state), :traced]
        state[:] = rows[: len(state)]
        return trace


StepProgram = Program | CallingProgram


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

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._code: list[list[int]] = []
        self._terms: list[int] = []
        self._weights: list[float] = []
        self._constants: list[float] = []
        self._constant_slots: list[tuple[int, int]] = []
        self._registers = len(names)
        self._cost = 0.0

    def add_stage(self, stage: Stage) -> None:
        results = {
            self._names.index(name): Expr("copy", (node,)) if node.op == "variable" else node
            for name, node in zip(stage.updates, lower(list(stage.updates.values())), strict=True)
            if not (node.op == "variable" and node.data == name)
        }
        # Draws come first, in their numbered order, so a seed's meaning is free of graph order.
        draws = sorted((n for n in walk(results.values()) if n.op in DRAWS), key=lambda n: n.data)
        order = walk([*draws, *results.values()])
        registers = _Registers(self._names, order, results)
        first_row, first_term = len(self._code), len(self._terms)
        for node in order:
            if node.op not in ("constant", "variable"):
                self._emit(node, registers.of[node], registers.of)
        for row, node in results.items():
            if registers.of.get(node) != row:
                self._emit(Expr("copy", (node,)), row, registers.of)
        if stage.repeat_while is not None:
            self._append(
                [Op.REPEAT, first_row, self._names.index(stage.repeat_while) * BLOCK, True]
            )
        self._registers = max(self._registers, registers.count)
        cost = sum(_COSTS.get(Op(row[0]), 1) for row in self._code[first_row:])
        self._cost += stage.expected_repeats * (cost + (len(self._terms) - first_term) / 5)

    def _emit(self, node: Expr, register: int, registers: dict[Expr, int]) -> None:
        plain = len(node.args) - (len(node.data) - 1 if node.op in _WITH_TERMS else 0)
        row = [Op[node.op.upper()], register * BLOCK]
        for arg in node.args[:plain]:
            if arg.op == "constant":
                self._constant_slots.append((len(self._code), len(row)))
                self._constants.append(arg.data)
                row += [len(self._constants) - 1, False]
            else:
                row += [registers[arg] * BLOCK, True]
        if summed := node.args[plain:]:
            row += [0] * (INSTRUCTION_WIDTH - 2 - len(row)) + [len(self._terms), len(summed)]
            self._terms += [0, *(registers[arg] * BLOCK for arg in summed)]
            self._weights += node.data
        self._append(row)

    def _append(self, row: list[int]) -> None:
        self._code.append(row + [0] * (INSTRUCTION_WIDTH - len(row)))

    def finish(self, dtype: DTypeLike) -> Program:
        code = np.array(self._code, np.int64).reshape(-1, INSTRUCTION_WIDTH)
        for slot in self._constant_slots:
            code[slot] += self._registers * BLOCK
        with np.errstate(over="ignore"):
            weights, constants = np.array(self._weights, dtype), np.array(self._constants, dtype)
        terms = np.array(self._terms, np.int64)
        return Program(code, terms, weights, constants, self._registers, math.ceil(self._cost))


def assemble(
    updates: Mapping[str, Expr], dtype: DTypeLike, before: Sequence[Stage | Call] = ()
) -> StepProgram:
    """A step that runs the stages `before`, then `updates`, which names the state's rows."""
    written = (stage.outputs if isinstance(stage, Call) else stage.updates for stage in before)
    names = list(dict.fromkeys(itertools.chain(updates, *written)))
    parts: list[Program | Call] = []
    listing = _Listing(names)
    for stage in (*before, Stage(updates)):
        if isinstance(stage, Call):
            parts += [listing.finish(dtype), stage]
            listing = _Listing(names)
        else:
            listing.add_stage(stage)
    last = listing.finish(dtype)
    cost = sum(part.cost if isinstance(part, Program) else _CALL_COST for part in parts)
    return CallingProgram(names, [*parts, last], cost + last.cost) if parts else last
