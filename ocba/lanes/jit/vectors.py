"""Teach Numba to compute with 8 lanes at a time, held in vector registers.

`table[i, r]`, with r taken from `spans`, is such a vector. Arithmetic, comparisons and the
NumPy functions listed below work on it, and plain numbers broadcast. Left to itself, the
compiler keeps running sums and maxima in memory, and those stores then set the speed.
Importing this module is what registers the type.

With NUMBA_DISABLE_JIT=1 a span is a slice, so the same code runs as NumPy.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils, typing
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from ocba.lanes.jit.compiling import INTERPRETED

WIDTH = 8
_ROOT_HALF, _MANTISSA_BITS, _BIAS = np.sqrt(0.5), 52, 1023
_SPAN = np.dtype([("first_lane", np.int64)])


def spans(lanes: int) -> Any:
    """The indices of enough vectors to cover `lanes`."""
    if INTERPRETED:
        return tuple(slice(first, first + WIDTH) for first in range(0, lanes, WIDTH))
    return np.arange(0, lanes, WIDTH, dtype=np.int64).view(_SPAN)


def vector(value: float) -> Any:
    """In compiled code, `value` in every lane."""
    return np.float64(value)


def exponent(x: Any) -> Any:
    """The e in x = 2^e · m, for a positive x and an m from √½ to √2."""
    m, e = np.frexp(x)
    return e - 1.0 * (m < _ROOT_HALF)


def mantissa(x: Any) -> Any:
    """The m."""
    return x / 2.0 ** exponent(x)


class _Vector(types.Type):
    def __init__(self, name: str, element: Any) -> None:
        self.layout = ir.VectorType(element, WIDTH)
        super().__init__(name)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        broadcasts = self == _NUMBERS and isinstance(other, types.Number)
        return Conversion.safe if broadcasts else None


_NUMBERS, _FLAGS = _Vector("numbers", ir.DoubleType()), _Vector("flags", ir.IntType(1))
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = from_dtype(_SPAN)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.layout))


@lower_cast(types.Number, _Vector)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    vector = builder.insert_element(target.layout(None), number, cgutils.int32_t(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _type(function: Any, match: Callable[..., Any]) -> None:
    """Tell type inference that `match(*types)` gives the signature of a call, or None."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            return match(*given)

    infer_global(function, types.Function(Template))


def _define(
    function: Any, result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]
) -> None:
    """Let `function` take vectors. `emit(builder, *values)` writes its instructions."""

    def match(*given: Any) -> Any:
        ours = function is vector or any(isinstance(kind, _Vector) for kind in given)
        return typing.signature(result, *operands) if ours and len(given) == len(operands) else None

    _type(function, match)
    lower_builtin(function, *operands)(lambda context, builder, _, values: emit(builder, *values))


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


def _compare(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _any(builder: Any, flags: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(flags, ir.IntType(WIDTH)))


def _bits(value: float) -> Any:
    return _INTEGERS(int(np.float64(value).view(np.int64)))


def _biased_exponent(builder: Any, x: Any) -> Any:
    rounded_up = builder.add(
        builder.bitcast(x, _INTEGERS), builder.sub(_bits(1), _bits(_ROOT_HALF))
    )
    return builder.lshr(rounded_up, _INTEGERS(_MANTISSA_BITS))


def _emit_exponent(builder: Any, x: Any) -> Any:
    """The low bits of 2^52 count in ones, which turns a small integer into a float."""
    large = 2.0**_MANTISSA_BITS
    e = builder.bitcast(builder.or_(_biased_exponent(builder, x), _bits(large)), x.type)
    return builder.fsub(e, x.type(large + _BIAS))


def _emit_mantissa(builder: Any, x: Any) -> Any:
    e = builder.sub(_biased_exponent(builder, x), _INTEGERS(_BIAS))
    power = builder.shl(e, _INTEGERS(_MANTISSA_BITS))
    return builder.bitcast(builder.sub(builder.bitcast(x, _INTEGERS), power), x.type)


_PAIR = (_NUMBERS, _NUMBERS)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _emit = getattr(ir.IRBuilder, _instruction)
        _define(getattr(operator, _prefix + _name), _NUMBERS, _PAIR, _emit)
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
for _name, _symbol in _COMPARISONS.items():
    _define(getattr(operator, _name), _FLAGS, _PAIR, _compare(_symbol))
_define(vector, _NUMBERS, (_NUMBERS,), lambda builder, value: value)
_define(operator.neg, _NUMBERS, (_NUMBERS,), ir.IRBuilder.fneg)
_define(np.sqrt, _NUMBERS, (_NUMBERS,), _intrinsic("sqrt"))
_define(exponent, _NUMBERS, (_NUMBERS,), _emit_exponent)
_define(mantissa, _NUMBERS, (_NUMBERS,), _emit_mantissa)
_define(np.abs, _NUMBERS, (_NUMBERS,), _intrinsic("fabs"))
_define(np.floor, _NUMBERS, (_NUMBERS,), _intrinsic("floor"))
_define(np.maximum, _NUMBERS, _PAIR, _extreme(">"))
_define(np.minimum, _NUMBERS, _PAIR, _extreme("<"))
_define(np.where, _NUMBERS, (_FLAGS, *_PAIR), ir.IRBuilder.select)
_define(np.any, types.boolean, (_FLAGS,), _any)


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    *row, span = [values[1]] if kinds[1] == _INDEX else cgutils.unpack_tuple(builder, values[1])
    first = builder.load(builder.bitcast(span, ir.IntType(64).as_pointer()))
    first.set_metadata("invariant.load", builder.module.add_metadata([]))  # spans never change
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, [*row, first])
    return builder.bitcast(pointer, _NUMBERS.layout.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args, values), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature.args, values), align=8)
    return context.get_dummy_value()


def _match_access(array: Any, index: Any, *value: Any) -> Any:
    if (array, index) not in _ACCESSES:
        return None
    if value:
        return typing.signature(types.none, array, index, _NUMBERS)
    return typing.signature(_NUMBERS, array, index)


_ACCESSES = [
    (types.float64[::1], _INDEX),
    (types.float64[:, ::1], types.Tuple([types.intp, _INDEX])),
]
_type(operator.getitem, _match_access)
_type(operator.setitem, _match_access)
for _access in _ACCESSES:
    lower_builtin(operator.getitem, *_access)(_load)
    lower_builtin(operator.setitem, *_access, _NUMBERS)(_store)
