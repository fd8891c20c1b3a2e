"""Named parts of one array, which Python and compiled code both read as attributes.

Numba passes every word of a tuple at every call, and compiles a line for each. So a state holds a
few large arrays, and each field is a view of one of them.
"""

from typing import Annotated, Any

from numba import typeof, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr, models, register_model, typeof_impl
from numba.np.arrayobj import populate_array

from ocba._checks import Floats

Table = Annotated[Floats, "design, lane"]
Row = Annotated[Floats, "lane"]

_TYPES: dict[Any, Any] = {Table: types.float64[:, ::1], Row: types.float64[::1]}
_KINDS: dict[str, Any] = {}


class _WithFields(types.NamedTuple):
    """The type of a state, so that other named tuples may have attributes of the same names."""


register_model(_WithFields)(models.TupleModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _WithFields

    def generic_resolve(self, state: Any, name: str) -> Any:  # type: ignore[override]
        return _TYPES.get(_KINDS.get(name))


def height(fields: type, k: int) -> int:
    """The rows of an array that holds the fields which this class declares."""
    return sum(k if kind is Table else 1 for kind in fields.__annotations__.values())


def add_fields(state: Any, array: str, fields: type) -> None:
    """Give a NamedTuple, which has a `k`, these fields in one of its arrays."""
    typeof_impl.register(state)(lambda value, _: _WithFields([*map(typeof, value)], state))
    before: list[Any] = []
    for name, kind in fields.__annotations__.items():
        _KINDS[name] = kind
        _add_field(state, array, name, before.count(Table), before.count(Row))
        before.append(kind)


def _add_field(state: Any, array: str, name: str, tables: int, rows: int) -> None:
    """The field comes after so many tables and rows."""
    is_table, kind = _KINDS[name] is Table, _TYPES[_KINDS[name]]

    def view(s: Any) -> Floats:
        first = tables * s.k + rows
        return getattr(s, array)[slice(first, first + s.k) if is_table else first]

    @lower_getattr(_WithFields, name)
    def emit(context: Any, builder: Any, owner: Any, value: Any) -> Any:
        values, k = (builder.extract_value(value, owner.fields.index(f)) for f in (array, "k"))
        whole = context.make_array(_TYPES[Table])(context, builder, values)
        width = builder.extract_value(whole.shape, 1)
        first = builder.add(builder.mul(k, k.type(tables)), k.type(rows))
        data = builder.gep(whole.data, [builder.mul(first, width)])
        shape, strides = [k, width], [builder.mul(width, k.type(8)), k.type(8)]
        part = context.make_array(kind)(context, builder)
        populate_array(part, data, shape[-kind.ndim :], strides[-kind.ndim :], 8, meminfo=None)
        return part._getvalue()

    setattr(state, name, property(view))
