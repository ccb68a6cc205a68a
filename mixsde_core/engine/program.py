"""One step of a scheme, ready to run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..dynamics.stages import Call
from .kernel.machine import BLOCK, STRIDE, Integers, execute
from .kernel.random import Memory, Words
from .schedule import Schedule

_CACHE_LINE = 64


def _aligned(size: int, dtype: DTypeLike) -> NDArray[Any]:
    padded = np.zeros(size + _CACHE_LINE, dtype)
    return padded[-padded.ctypes.data % _CACHE_LINE // padded.itemsize :][:size]


@dataclass(frozen=True)
class Program:
    code: Integers
    opening: int  # the instructions that come before the first step
    terms: Integers
    weights: Memory
    constants: Memory
    registers: int
    cost: int  # of one step, roughly, in additions
    schedule: Schedule  # whose rows follow the state's

    def run(
        self,
        state: Memory,
        streams: Words,
        steps: int,
        traced: int = 0,
        taken: int = 0,
        lanes: int = BLOCK,
    ) -> Memory:
        """Advance `state` in place. Returns the first `traced` particles after each step."""
        dtype = self.weights.dtype
        if state.dtype != dtype or state.shape[1] != len(streams) * BLOCK:
            raise ValueError("the state does not fit this program and these streams")
        memory = _aligned(self.registers * STRIDE + len(self.constants), dtype)
        memory[self.registers * STRIDE :] = self.constants
        trace = np.empty((steps, len(state), traced), dtype)
        program = self.code, self.opening, self.terms, self.weights
        scheduled = self.schedule.values(taken, steps, dtype)
        scratch = _aligned(BLOCK, np.uint32), _aligned(BLOCK, np.float32)
        execute(
            *program,
            memory,
            scratch,
            np.empty(2 * BLOCK, np.int16),
            lanes,
            state,
            streams,
            scheduled,
            trace,
        )
        return trace


@dataclass(frozen=True)
class CallingProgram:
    """A step that leaves the kernel to call users' functions, on all the chunk at once."""

    names: list[str]
    parts: list[Program | Call]
    cost: int
    schedule: Schedule

    def _span(self, names: Sequence[str]) -> slice:
        return slice(self.names.index(names[0]), self.names.index(names[-1]) + 1)

    def run(
        self,
        state: Memory,
        streams: Words,
        steps: int,
        traced: int = 0,
        taken: int = 0,
        lanes: int = BLOCK,
    ) -> Memory:
        rows = np.zeros((len(self.names), state.shape[1]))
        rows[: len(state)], regimes = state, rows[self.names.index("m")]
        trace = np.empty((steps, len(state), traced))
        for step, scheduled in enumerate(self.schedule.values(taken, steps, rows.dtype)):
            rows[len(state) :][: len(scheduled)] = scheduled[:, None]
            for part in self.parts:
                if isinstance(part, Program):
                    part.run(rows, streams, 1, lanes=lanes)
                else:
                    inputs, outputs = rows[self._span(part.inputs)], rows[self._span(part.outputs)]
                    part.function.fill(inputs[0], inputs[1:], regimes, float(part.only), outputs)
            trace[step] = rows[: len(state), :traced]
        state[:] = rows[: len(state)]
        return trace


StepProgram = Program | CallingProgram
