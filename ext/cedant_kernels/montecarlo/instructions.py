"""Machine operations that Python has no spelling for."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

_DOUBLE, _WORD = ir.DoubleType(), ir.IntType(64)
_intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic


def _multiply_add(builder: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [_DOUBLE], kind), operands)


@_intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Return ``a * b + c``, rounded once on processors that can."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _multiply_add(builder, *arguments)

    return types.float64(types.float64, types.float64, types.float64), emit


@_intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Return the polynomial with this tuple of rising coefficients at ``x``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x = arguments[0]
        square = builder.fmul(x, x)
        terms = [builder.extract_value(arguments[1], k) for k in range(len(coefficients))]
        # The even and the odd powers form two chains, which run side by side.
        while len(terms) > 2:
            highest = terms.pop()
            terms[-2] = _multiply_add(builder, highest, square, terms[-2])
        return _multiply_add(builder, terms[1], x, terms[0])

    return types.float64(types.float64, coefficients), emit


@_intrinsic
def as_bits(typing: Any, x: Any) -> Any:
    """Return the bits of a float as a signed integer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], _WORD)

    return types.int64(types.float64), emit


@_intrinsic
def as_float(typing: Any, bits: Any) -> Any:
    """Return the float that has these bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], _DOUBLE)

    return types.float64(types.int64), emit


@_intrinsic
def shift_down(typing: Any, bits: Any, places: Any) -> Any:
    """Shift right and fill with zeros. Numba turns a mix of signed and unsigned into floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.lshr(*arguments)

    return types.int64(types.int64, types.int64), emit


@_intrinsic
def select(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose between two floats without a branch."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return types.float64(types.boolean, types.float64, types.float64), emit


@_intrinsic
def least(typing: Any, a: Any, b: Any) -> Any:
    """Return the smaller of two floats in one instruction; ``b`` if either is NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return types.float64(types.float64, types.float64), emit


@_intrinsic
def most(typing: Any, a: Any, b: Any) -> Any:
    """Return the larger of two floats in one instruction; ``b`` if either is NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return types.float64(types.float64, types.float64), emit


@_intrinsic
def is_set(typing: Any, flag: Any) -> Any:
    """Read a one-byte array afresh, since another thread may have written to it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = context.make_array(flag)(context, builder, arguments[0]).data
        byte = builder.load_atomic(address, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), emit
