"""Turns arrays and mappings into Solution messages.

Values travel in the type that they have. The server converts them where nothing is lost and checks
their bounds, so that a fraction for an integer fails its own row and is never cut off.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._description import Variable
from ._errors import InvalidSolutionError
from ._messages import message_class

_Solution = message_class("Solution")
# The field of a Value for each of NumPy's kinds. That of an array has the plural name.
_FIELDS = {"b": "boolean", "i": "integer", "u": "integer", "f": "real", "U": "text"}


class Column(NamedTuple):
    """One variable's value in each solution."""

    name: str
    field: str
    is_scalar: bool
    rows: list[Any]


def columns_of_matrix(variables: Sequence[Variable], solutions: object) -> list[Column]:
    matrix = _array("the batch", solutions)
    width = sum(variable.size for variable in variables)
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, width)
    if matrix.ndim != 2 or matrix.shape[1] != width:
        layout = ", ".join(f"{variable.size} for `{variable.name}`" for variable in variables)
        raise InvalidSolutionError(
            f"a batch needs a row per solution and {width} columns ({layout}), "
            f"but has the shape {matrix.shape}"
        )
    blocks = np.split(matrix, np.cumsum([variable.size for variable in variables])[:-1], axis=1)
    return [_column(variable.name, block) for variable, block in zip(variables, blocks)]


def columns_of_mapping(
    variables: Sequence[Variable], solutions: Mapping[str, object], *, takes_any: bool
) -> list[Column]:
    sizes = {variable.name: variable.size for variable in variables}
    arrays = {name: _array(f"`{name}`", values) for name, values in solutions.items()}
    for name, array in arrays.items():
        # The server would ignore a misspelt name, and score the default in its place.
        if name not in sizes and not takes_any:
            known = ", ".join(f"`{known}`" for known in sizes)
            raise InvalidSolutionError(f"there is no variable `{name}`; the variables are {known}")
        if array.ndim == 0:
            raise InvalidSolutionError(f"`{name}` needs a value per solution, but is a single one")
        if len(array) and name in sizes and array[:1].size != sizes[name]:
            raise InvalidSolutionError(
                f"`{name}` has the size {sizes[name]}, but came with {array[:1].size} per solution"
            )
    counts = {name: len(array) for name, array in arrays.items()}
    if len(set(counts.values())) > 1:
        raise InvalidSolutionError(f"the variables differ in their number of solutions: {counts}")
    return [_column(name, array) for name, array in arrays.items()]


def messages_of(variables: Sequence[Variable], columns: list[Column], count: int) -> Iterator[Any]:
    """A Solution per row, with the default for each variable that has no column."""
    given = {column.name for column in columns}
    for variable in variables:
        if variable.name not in given:
            default = _column(variable.name, np.array([variable.default]))
            columns = [*columns, default._replace(rows=default.rows * count)]
    for row in range(count):
        solution = _Solution()
        for name, field, is_scalar, rows in columns:
            value = solution.variables.add(name=name).value
            if is_scalar:
                setattr(value, field, rows[row])
            else:
                entries = getattr(value, field)
                entries.SetInParent()
                entries.values.extend(rows[row])
        yield solution


def _array(what: str, values: object) -> NDArray[Any]:
    if isinstance(values, np.ndarray):
        return np.asarray(values)
    try:
        # As objects, since one text in a list would turn all its numbers into texts.
        return np.array(values, dtype=object)
    except ValueError:
        raise InvalidSolutionError(f"the rows of {what} differ in shape") from None


def _column(name: str, array: NDArray[Any]) -> Column:
    if array.size == 0:
        return Column(name, "reals", False, [[]] * len(array))
    if array.dtype == object:
        rows = array.tolist()
        if all(isinstance(row, bytes) for row in rows):
            return Column(name, "raw", True, rows)
        try:
            array = np.array(rows)
        except ValueError:
            raise InvalidSolutionError(f"the values of `{name}` differ in shape") from None
    field = _FIELDS.get(array.dtype.kind)
    if field is None or (array.dtype.kind == "u" and int(array.max()) >= 2**63):
        raise InvalidSolutionError(
            f"`{name}` must hold reals, 64-bit integers, booleans or texts, "
            f"but holds {array.ravel().tolist()!r:.80}"
        )
    if array.ndim == 1:
        return Column(name, field, True, array.tolist())
    return Column(name, f"{field}s", False, array.reshape(len(array), -1).tolist())
