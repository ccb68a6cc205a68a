"""Turns the expressions for one step into a program for the kernel."""

import heapq
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ..model.formula.expression import Expr, walk
from .kernel.machine import BLOCK, INSTRUCTION_WIDTH, Integers, Op, execute
from .kernel.random import Memory, Words
from .lowering import DRAWS, lower

_CACHE_LINE = 64
_WITH_TERMS = ("linear", "linear_if", "less_square")  # their last arguments are summed


@dataclass(frozen=True)
class Program:
    code: Integers
    terms: Integers
    weights: Memory
    constants: Memory
    registers: int

    @property
    def cost(self) -> int:
        """Roughly the vector operations in one step."""
        return len(self.code) + len(self.terms)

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


class _Registers:
    """Gives each value a register, and reuses it after the value's last reader."""

    def __init__(self, names: list[str], order: list[Expr], results: list[Expr]) -> None:
        self.count = len(names)
        self._state_rows = len(names)
        self._readers = Counter([*results, *(arg for node in order for arg in node.args)])
        self._old_state = {names.index(n.data): n for n in order if n.op == "variable"}
        self._result_rows = {node: row for row, node in enumerate(results)}
        self._free: list[int] = []
        self.of = {node: row for row, node in self._old_state.items()}

    def assign(self, node: Expr) -> None:
        for arg in node.args:
            self._readers[arg] -= 1
            if not self._readers[arg] and self.of.get(arg, 0) >= self._state_rows:
                heapq.heappush(self._free, self.of[arg])
        row = self._result_rows.get(node)
        if row is not None and not (row in self._old_state and self._readers[self._old_state[row]]):
            self.of[node] = row
        elif self._free:
            self.of[node] = heapq.heappop(self._free)
        else:
            self.of[node] = self.count
            self.count += 1


def _instruction(op: Op, out: int, operands: list[int]) -> list[int]:
    return [op, out, *operands, *[0] * (INSTRUCTION_WIDTH - 2 - len(operands))]


def assemble(updates: Mapping[str, Expr], dtype: DTypeLike) -> Program:
    """A program that replaces each named row of the state with its expression, all at once."""
    names = list(updates)
    results = [
        Expr("copy", (node,)) if node.op == "variable" and node.data != name else node
        for name, node in zip(names, lower(list(updates.values())), strict=True)
    ]
    # Draws come first, in their numbered order, so a seed's meaning is free of graph order.
    draws = sorted((node for node in walk(results) if node.op in DRAWS), key=lambda n: n.data)
    order = walk([*draws, *results])
    computed = [node for node in order if node.op not in ("constant", "variable")]
    registers = _Registers(names, order, results)
    for node in computed:
        registers.assign(node)
    constants = {node: i for i, node in enumerate(n for n in order if n.op == "constant")}

    def operand(node: Expr) -> list[int]:
        if node in constants:
            return [registers.count * BLOCK + constants[node], False]
        return [registers.of[node] * BLOCK, True]

    code, terms, weights = _encode(computed, operand)
    for row, node in enumerate(results):
        if registers.of.get(node) != row:
            code.append(_instruction(Op.COPY, row * BLOCK, operand(node)))
    with np.errstate(over="ignore"):
        return Program(
            code=np.array(code, np.int64).reshape(-1, INSTRUCTION_WIDTH),
            terms=np.array(terms, np.int64),
            weights=np.array(weights, dtype),
            constants=np.array([node.data for node in constants], dtype),
            registers=registers.count,
        )


def _encode(
    computed: list[Expr], operand: Callable[[Expr], list[int]]
) -> tuple[list[list[int]], list[int], list[float]]:
    code: list[list[int]] = []
    terms: list[int] = []
    weights: list[float] = []
    for node in computed:
        count = len(node.data) - 1 if node.op in _WITH_TERMS else 0
        plain, summed = node.args[: len(node.args) - count], node.args[len(node.args) - count :]
        operands = [number for arg in plain for number in operand(arg)]
        if summed:
            operands += [0] * (6 - len(operands)) + [len(terms), count]
            terms += [0, *(operand(arg)[0] for arg in summed)]
            weights += node.data
        code.append(_instruction(Op[node.op.upper()], operand(node)[0], operands))
    return code, terms, weights
