"""Vector instructions that LLVM would not choose by itself."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

#: How many values ``scale_by_table`` and ``mark_from`` take at once.
GATHERED, MARKED = 8, 64
_DOUBLE, _WORD, _INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic


@_intrinsic
def use_widest_vectors(typing: Any) -> Any:
    """Let the calling function use 512-bit vectors, on a processor that has them.

    LLVM stops at 256 bits on Intel's processors. Numba's own switch would apply to all of the
    user's code, whereas this attribute stays with one function.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` knows no attribute that has a value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), emit


@_intrinsic
def scale_by_table(typing: Any, row: Any, at: Any, table: Any, slots: Any, slots_at: Any) -> Any:
    """Multiply ``GATHERED`` values of ``row`` by ``table.flat`` at as many of ``slots``.

    LLVM would not make a vector of it, for fear that the row overlaps the table. Single loads
    measured faster than the processor's own gather.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row, at, table, slots, slots_at = _addresses(context, builder, signature, arguments)
        vector = ir.VectorType(_DOUBLE, GATHERED)
        factors = vector(ir.Undefined)
        for k in range(GATHERED):
            slot = builder.load(builder.gep(slots, [builder.add(slots_at, _WORD(k))]))
            factor = builder.load(builder.gep(table, [slot]))
            factors = builder.insert_element(factors, factor, _INDEX(k))
        target = builder.bitcast(builder.gep(row, [at]), vector.as_pointer())
        builder.store(builder.fmul(builder.load(target, align=8), factors), target, align=8)
        return context.get_dummy_value()

    return types.none(row, types.int64, table, slots, types.int64), emit


@_intrinsic
def mark_from(typing: Any, row: Any, at: Any, least: Any) -> Any:
    """Return a word of ``MARKED`` bits, whose bit ``k`` says if ``row[at + k] >= least``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row, at, least = _addresses(context, builder, signature, arguments)
        vector = ir.VectorType(least.type, MARKED)
        values = builder.load(builder.bitcast(builder.gep(row, [at]), vector.as_pointer()), align=8)
        first = builder.insert_element(vector(ir.Undefined), least, _INDEX(0))
        limits = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, MARKED)(None))
        compare = builder.fcmp_ordered if least.type == _DOUBLE else builder.icmp_signed
        return builder.bitcast(compare(">=", values, limits), _WORD)

    return types.int64(row, types.int64, row.dtype), emit


@_intrinsic
def first_mark(typing: Any, marks: Any) -> Any:
    """Return the position of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return the arguments, with each array as the address of its first value."""
    return [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    ]
