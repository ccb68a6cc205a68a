"""A SIMD vector type for Numba, with arithmetic, loads and stores.

LLVM's loop vectoriser gives up silently, and cannot keep a generator's state in registers.
Explicit vectors always vectorise, and LLVM splits them to fit whichever CPU it finds.
A scalar operand takes the vector's element type, so nothing is widened by accident.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_LISTED = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
FEATURES = frozenset(_LISTED.split(","))
# Four of the processor's registers. Fewer leave its pipelines idle, and more spill into memory.
WIDTH = 64 if "+avx512f" in FEATURES else 32 if "+avx2" in FEATURES else 16

Vector = Any  # a Lanes value, which exists only inside compiled code
Emit = Callable[..., ir.Value]


class Lanes(types.Type):
    def __init__(self, dtype: types.Type, width: int = WIDTH) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Lanes({dtype}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def _vector_among(*operands: types.Type) -> Lanes | None:
    vectors = {operand for operand in operands if isinstance(operand, Lanes)}
    return vectors.pop() if len(vectors) == 1 else None


def _broadcast(context: Any, builder: Any, value: ir.Value, given: Any, lanes: Any) -> ir.Value:
    if isinstance(given, Lanes):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    scalar = context.cast(builder, value, given, lanes.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), lanes.width)(None))


def _operands(context: Any, builder: Any, given: Sequence[Any], args: Any) -> list[ir.Value]:
    lanes = _vector_among(*given)
    return [_broadcast(context, builder, *pair, lanes) for pair in zip(args, given, strict=True)]


def _call_llvm(builder: Any, name: str, *args: ir.Value) -> ir.Value:
    vector = args[0].type
    signature = ir.FunctionType(vector, [vector] * len(args))
    full_name = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), args)


def _define_operator(function: Any, emit: Emit, result: Lanes | None = None) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda a, b: _vector_among(a, b) and (result or _vector_among(a, b))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        dtype = _vector_among(*signature.args).dtype  # type: ignore[union-attr]
        return emit(builder, dtype, *_operands(context, builder, signature.args, args))

    for pair in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *pair)(lower)


def _instruction(integer: str, floating: str = "") -> Emit:
    def emit(builder: Any, dtype: Any, a: ir.Value, b: ir.Value) -> ir.Value:
        return getattr(builder, floating if isinstance(dtype, types.Float) else integer)(a, b)

    return emit


def _shift_right(builder: Any, dtype: Any, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.ashr(a, b) if dtype.signed else builder.lshr(a, b)


def _comparison(symbol: str) -> Emit:
    return lambda builder, dtype, a, b: builder.fcmp_ordered(symbol, a, b)


_define_operator(operator.add, _instruction("add", "fadd"))
_define_operator(operator.sub, _instruction("sub", "fsub"))
_define_operator(operator.mul, _instruction("mul", "fmul"))
_define_operator(operator.truediv, _instruction("", "fdiv"))
_define_operator(operator.and_, _instruction("and_"))
_define_operator(operator.or_, _instruction("or_"))
_define_operator(operator.xor, _instruction("xor"))
_define_operator(operator.lshift, _instruction("shl"))
_define_operator(operator.rshift, _shift_right)
_define_operator(operator.lt, _comparison("<"), Lanes(types.boolean))
_define_operator(operator.eq, _comparison("=="), Lanes(types.boolean))


def _address(context: Any, builder: Any, array_type: Any, lanes: Lanes, args: Any) -> ir.Value:
    data = context.make_array(array_type)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), context.get_value_type(lanes).as_pointer())


def _load(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
    address = _address(context, builder, signature.args[0], signature.return_type, args)
    return builder.load(address, align=4)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """WIDTH elements of a C-contiguous array, from a flat index, with no bounds check."""
    return Lanes(array.dtype)(array, types.intp), _load


@intrinsic
def load_half(typing: Any, array: Any, index: Any) -> Any:
    """For a loop that would otherwise have more vectors than the registers hold."""
    return Lanes(array.dtype, WIDTH // 2)(array, types.intp), _load


@intrinsic
def item(typing: Any, array: Any, index: Any) -> Any:
    """One element, likewise. Plain indexing tests for a negative index every time."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.load(builder.gep(data, [args[1]]))

    return array.dtype(array, types.intp), lower


@intrinsic
def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Writes what `item` reads."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        builder.store(args[2], builder.gep(data, [args[1]]))

    return types.void(array, types.intp, array.dtype), lower


@intrinsic
def repeat(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return _broadcast(context, builder, args[0], value, Lanes(value))

    return Lanes(value)(value), lower


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Writes what `load` reads."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, value, args), align=4)

    return types.void(array, types.intp, Lanes(array.dtype, value.width)), lower


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return builder.select(args[0], *_operands(context, builder, signature.args[1:], args[1:]))

    return _vector_among(chosen, otherwise)(mask, chosen, otherwise), lower  # type: ignore[misc]


def _llvm_lowering(name: str) -> Emit:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return _call_llvm(builder, name, *_operands(context, builder, signature.args, args))

    return lower


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _vector_among(a, b, c)(a, b, c), _llvm_lowering("fmuladd")  # type: ignore[misc]


@intrinsic
def sqrt(typing: Any, a: Any) -> Any:
    return a(a), _llvm_lowering("sqrt")


@intrinsic
def absolute(typing: Any, a: Any) -> Any:
    return a(a), _llvm_lowering("fabs")


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, for a tuple of coefficients with the constant term first."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        *lower_terms, total = (
            _broadcast(context, builder, value, coefficients.dtype, x)
            for value in cgutils.unpack_tuple(builder, args[1])
        )
        for term in reversed(lower_terms):
            total = _call_llvm(builder, "fmuladd", total, args[0], term)
        return total

    return x(x, coefficients), lower


@intrinsic
def by_precision(typing: Any, x: Any, single: Any, double: Any) -> Any:
    """`single` for float32 lanes and `double` for float64, chosen while compiling."""
    position = 1 if x.dtype == types.float32 else 2
    chosen = (x, single, double)[position]
    return chosen(x, single, double), lambda context, builder, signature, args: args[position]


def _bitcast(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def to_bits(typing: Any, x: Any) -> Any:
    """The same bits as signed integers."""
    return Lanes(types.int32 if x.dtype.bitwidth == 32 else types.int64)(x), _bitcast


@intrinsic
def from_bits(typing: Any, bits: Any) -> Any:
    """The same bits as floats."""
    return Lanes(types.float32 if bits.dtype.bitwidth == 32 else types.float64)(bits), _bitcast


@intrinsic
def to_float(typing: Any, integers: Any) -> Any:
    """Floats of the same width, reading the integers as signed."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return builder.sitofp(args[0], context.get_value_type(signature.return_type))

    dtype = types.float32 if integers.dtype.bitwidth == 32 else types.float64
    return Lanes(dtype)(integers), lower


@intrinsic
def widen_for(typing: Any, array: Any, singles: Any) -> Any:
    """float32 lanes in the array's own precision."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return builder.fpext(args[1], context.get_value_type(signature.return_type))

    return Lanes(array.dtype)(array, singles), lower


@intrinsic
def bytes_below(typing: Any, words: Any, limit: Any) -> Any:
    """Words whose bytes are all ones where they were under the limit, which is 1 to 256."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        octets = ir.VectorType(ir.IntType(8), 4 * WIDTH)
        highest = builder.mul(builder.sub(args[1], args[1].type(1)), args[1].type(0x01010101))
        pair = (args[0], _broadcast(context, builder, highest, types.int64, words))
        flags = builder.icmp_unsigned("<=", *(builder.bitcast(part, octets) for part in pair))
        return builder.bitcast(builder.sext(flags, octets), args[0].type)

    return words(words, types.int64), lower


@intrinsic
def plain(typing: Any, number: Any) -> Any:
    """An integer whose type is not its value. Numba compiles a callee afresh for each literal."""
    return types.int64(types.int64), lambda context, builder, signature, args: args[0]


@intrinsic
def align_stack(typing: Any) -> Any:
    """For the calling function. LLVM would spill vectors to wherever the stack happens to lie,
    and one that straddles two pages halves the speed of that thread.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        slot = cgutils.alloca_once(builder, ir.IntType(8))
        slot.align = 64
        keep = ir.FunctionType(ir.VoidType(), [slot.type])  # an empty instruction that reads it
        builder.asm(keep, "", "r", [slot], side_effect=True)

    return types.void(), lower
