"""Machine instructions that numba does not reach from plain Python, for use inside kernels."""

from functools import reduce
from typing import Any

from bddrel.loading import loading

with loading("numba"):
    from llvmlite import ir
    from numba import types
    from numba.extending import intrinsic

LANES = 16
"""Floats in a row: enough for vector instructions, few enough for many rows to stay in cache."""

_ROW = ir.VectorType(ir.DoubleType(), LANES)


@intrinsic
def _multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c with a single rounding."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def _trailing_zeros(_typing: Any, word: Any) -> Any:
    """The number of zero bits below the lowest one of an integer."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return word(word), generate


def _rows_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The function from an argument's number and an index to the address of that row."""

    def row(array: int, index: Any) -> Any:
        data = context.make_array(signature.args[array])(context, builder, arguments[array]).data
        return builder.gep(builder.bitcast(data, _ROW.as_pointer()), [index])

    return row


@intrinsic
def _weigh(_typing: Any, rows: Any, target: Any, sources: Any, factors: Any, first: Any) -> Any:
    """rows[target] = the sum of rows[sources[i]] * factors[first + i], with arrays as `pass_on`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row, terms = _rows_of(context, builder, signature, arguments), []
        for i in range(len(sources)):
            factor = builder.load(row(3, builder.add(arguments[4], arguments[4].type(i))), align=8)
            value = builder.load(row(0, builder.extract_value(arguments[2], i)), align=8)
            terms.append(builder.fmul(value, factor))
        builder.store(reduce(builder.fadd, terms), row(0, arguments[1]), align=8)

    return types.void(rows, types.intp, sources, factors, types.intp), generate


@intrinsic
def _pass_on(_typing: Any, rows: Any, source: Any, targets: Any, factors: Any, first: Any) -> Any:
    """rows[targets[i]] += rows[source] * factors[first + i], for a tuple of targets.

    The arrays are contiguous, with `LANES` columns. The compiler leaves such a loop scalar, as it
    cannot tell that the rows do not overlap.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row = _rows_of(context, builder, signature, arguments)
        value = builder.load(row(0, arguments[1]), align=8)
        for i in range(len(targets)):
            factor = builder.load(row(3, builder.add(arguments[4], arguments[4].type(i))), align=8)
            target = row(0, builder.extract_value(arguments[2], i))
            total = builder.fadd(builder.load(target, align=8), builder.fmul(value, factor))
            builder.store(total, target, align=8)

    return types.void(rows, types.intp, targets, factors, types.intp), generate


multiply_add: Any = _multiply_add
pass_on: Any = _pass_on
trailing_zeros: Any = _trailing_zeros
weigh: Any = _weigh
