"""Small tables that are read by all the lanes of a vector at once."""

import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lanes import FEATURES, WIDTH

_INT = ir.IntType(32)
# The instructions that shuffle bytes, with the number of words in their vectors.
_SHUFFLES = {
    "+avx512bw": ("llvm.x86.avx512.pshuf.b.512", 16),
    "+avx2": ("llvm.x86.avx2.pshuf.b", 8),
    "+ssse3": ("llvm.x86.ssse3.pshuf.b.128", 4),
    "+neon": ("llvm.aarch64.neon.tbl1.v16i8", 4),
}
_PRESENT = FEATURES | ({"+neon"} if platform.machine().lower() in ("arm64", "aarch64") else set())
_SHUFFLE, _SHUFFLED = next((s for name, s in _SHUFFLES.items() if name in _PRESENT), ("", 0))
# For each byte, the places of its set bits, and then of the others.
_BITS = np.arange(256)[:, None] >> np.arange(8) & 1
_SET_BITS = np.argsort(-_BITS, kind="stable").astype(np.int16).tobytes()


def choices_in(dtype: Any) -> int:
    """The length of a table: 16 bytes on every processor, so that all run the same program."""
    return 16 // np.dtype(str(dtype)).itemsize


def _shuffled(builder: Any, places: Any, first: ir.Value, second: Any = None) -> ir.Value:
    places = list(places)
    return builder.shuffle_vector(first, second or first, ir.VectorType(_INT, len(places))(places))


def _permuted(builder: Any, table: ir.Value, numbers: ir.Value) -> ir.Value:
    octets = ir.VectorType(ir.IntType(8), 4 * _SHUFFLED)
    signature = ir.FunctionType(octets, [octets, octets])
    shuffle = cgutils.get_or_insert_function(builder.module, signature, _SHUFFLE)
    repeated = _shuffled(builder, (lane % 4 for lane in range(_SHUFFLED)), table)
    # The places of an entry's four bytes.
    places = builder.mul(builder.and_(numbers, numbers.type(3)), numbers.type(0x04040404))
    places, pieces = builder.add(places, numbers.type(0x03020100)), []
    for at in range(0, WIDTH, _SHUFFLED):
        pair = (repeated, _shuffled(builder, range(at, at + _SHUFFLED), places))
        found = builder.call(shuffle, [builder.bitcast(part, octets) for part in pair])
        pieces.append(builder.bitcast(found, repeated.type))
    while len(pieces) > 1:
        both = range(2 * pieces[0].type.count)
        pieces = [_shuffled(builder, both, *pieces[i : i + 2]) for i in range(0, len(pieces), 2)]
    return pieces[0]


def _blended(builder: Any, table: ir.Value, numbers: ir.Value) -> ir.Value:
    options = [_shuffled(builder, [place] * WIDTH, table) for place in range(table.type.count)]
    while len(options) > 1:
        odd = builder.trunc(numbers, ir.VectorType(ir.IntType(1), WIDTH))
        options = [
            builder.select(odd, options[i + 1], options[i]) for i in range(0, len(options), 2)
        ]
        numbers = builder.lshr(numbers, numbers.type(1))
    return options[0]


@intrinsic
def entries(typing: Any, array: Any, index: Any, numbers: Any) -> Any:
    """Of the table numbered `index` in the array, the entry that each lane's lowest bits name."""
    size = choices_in(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        data = context.make_array(array)(context, builder, args[0]).data
        tables = builder.bitcast(data, ir.VectorType(data.type.pointee, size).as_pointer())
        table = builder.load(builder.gep(tables, [args[1]]), align=4)
        return (_permuted if size == 4 and _SHUFFLE else _blended)(builder, table, args[2])

    return type(numbers)(array.dtype)(array, types.intp, numbers), lower


@intrinsic
def list_flagged(typing: Any, places: Any, count: Any, flags: Any, used: Any, first: Any) -> Any:
    """Appends `first` + i to `places`, for each lane i with its top bit set and its bit of `used`.

    Returns their new count. It takes eight lanes at a time, and may write eight too many.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        data = context.make_array(places)(context, builder, args[0]).data
        _, count, flags, used, first = args
        eight, byte = ir.VectorType(data.type.pointee, 8), ir.IntType(8)
        table = context.insert_const_bytes(builder.module, _SET_BITS, "set_bits")
        table = builder.bitcast(table, eight.as_pointer())
        base = builder.insert_element(eight(None), builder.trunc(first, eight.element), _INT(0))
        for at in range(0, WIDTH, 8):
            part = _shuffled(builder, range(at, at + 8), flags)
            bits = builder.bitcast(builder.icmp_signed("<", part, part.type(None)), byte)
            bits = builder.and_(builder.zext(bits, used.type), builder.lshr(used, used.type(at)))
            offsets = builder.add(_shuffled(builder, [0] * 8, base), eight([at] * 8))
            found = builder.add(builder.load(builder.gep(table, [bits]), align=1), offsets)
            builder.store(found, builder.bitcast(builder.gep(data, [count]), table.type), align=1)
            count = builder.add(count, builder.ctpop(bits))
        return count

    return types.int64(places, types.int64, flags, types.int64, types.int64), lower
