"""Gives Numba SIMD vectors, with one sample in each lane.

Numba vectorises a loop over samples only where it can prove that arrays do not overlap, and then keeps each
intermediate in memory. Explicit vectors always vectorise, and stay in registers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 8 if binding.get_host_cpu_features().get("avx512f") else 4
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class LanesType(types.Type):
    pass


LANES = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


class Lanes:
    """Stands for a vector during compilation. Arithmetic on it emits instructions, with fastmath."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value

    def emit(self, instruction: str, *operands: "Lanes | float") -> "Lanes":
        values = [each.value if isinstance(each, Lanes) else VECTOR([float(each)] * WIDTH) for each in operands]
        return Lanes(self.builder, getattr(self.builder, instruction)(*values, flags=["fast"]))

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self.emit("fadd", self, other)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self.emit("fsub", self, other)

    def __rsub__(self, other: float) -> "Lanes":
        return self.emit("fsub", other, self)

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self.emit("fmul", self, other)

    __radd__ = __add__
    __rmul__ = __mul__


def unrolled(function: Callable[..., Any]) -> Any:
    """Makes a function of vectors and tuples of them callable from Numba. Its Python loops run while it is compiled.

    A number among the arguments goes to every lane.
    """

    def example(kind: Any) -> Any:
        return [example(each) for each in kind] if isinstance(kind, types.BaseTuple) else 1.0

    def kind_of(value: Any) -> Any:
        return types.Tuple([kind_of(each) for each in value]) if isinstance(value, list | tuple) else LANES

    def typed(_: Any, *kinds: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def unpack(kind: Any, value: Any) -> Any:
                if isinstance(kind, types.BaseTuple):
                    return [unpack(each, builder.extract_value(value, k)) for k, each in enumerate(kind)]
                return Lanes(builder, value if kind == LANES else spread(builder, value))

            def pack(kind: Any, value: Any) -> Any:
                if kind != LANES:
                    return context.make_tuple(builder, kind, list(map(pack, kind, value)))
                return value.value if isinstance(value, Lanes) else VECTOR([float(value)] * WIDTH)

            return pack(signature.return_type, function(*unpack(signature.args[0], arguments[0])))

        return kind_of(function(*map(example, kinds)))(types.StarArgTuple.from_types(kinds)), emit

    return intrinsic(typed)


def addresses(context: Any, builder: Any, signature: Any, arguments: Any, item: Any, count: int) -> list[Any]:
    """Returns the addresses of a row's items, in a contiguous array with `count` items in each row."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = arguments[1]
    rows = builder.bitcast(array.data, ir.ArrayType(item, count).as_pointer())
    return [builder.gep(rows, [row, row.type(k)], inbounds=True) for k in range(count)]


def loader(count: int, numbers: bool = False) -> Any:
    """`load(array, row)` gives a row of vectors. With `numbers`, the array has one number for all lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = addresses(context, builder, signature, arguments, ir.DoubleType() if numbers else VECTOR, count)
        values = [builder.load(place, align=8) for place in places]
        vectors = [spread(builder, value) for value in values] if numbers else values
        return context.make_tuple(builder, signature.return_type, vectors)

    return intrinsic(lambda _, array, row: (types.UniTuple(LANES, count)(array, types.intp), emit))


@intrinsic
def store(_: Any, array: Any, row: Any, vectors: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for k, place in enumerate(addresses(context, builder, signature, arguments, VECTOR, len(vectors))):
            builder.store(builder.extract_value(arguments[2], k), place, align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, vectors), emit


def zeros(*shape: int) -> np.ndarray:
    """Returns an array of vectors, none of which straddles a cache line."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + 8)
    return memory[-memory.ctypes.data // 8 % 8 :][:size].reshape(*shape, WIDTH)


def packed(values: np.ndarray) -> np.ndarray:
    """Rearranges [sample, …] as [pack, …, lane]. Idle lanes hold zeros."""
    result = zeros(-(-len(values) // WIDTH), *values.shape[1:])
    for sample, value in enumerate(values):
        result[sample // WIDTH, ..., sample % WIDTH] = value
    return result
