"""Turns a Python function into a simulator that simeval or HeuristicLab runs as a child process.

    @simulator
    def model(servers, rate, seed):
        return {"cost": ...}

    if __name__ == "__main__":
        model.serve()

This file needs only the standard library of Python 3.8, so a copy of it works beside any script.
"""

from __future__ import annotations

import contextlib
import difflib
import functools
import inspect
import json
import os
import struct
import sys
import traceback
from typing import TYPE_CHECKING, Any, BinaryIO, cast

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import ParamSpec, Protocol, TypeVar

    P = ParamSpec("P")
    R_co = TypeVar("R_co", covariant=True)

    class Simulator(Protocol[P, R_co]):
        def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...

        def serve(self) -> None: ...


__all__ = ["simulator"]


def simulator(function: Callable[P, R_co]) -> Simulator[P, R_co]:
    """Gives the function a method `serve`, which answers requests until standard input ends.

    The variables of a solution arrive as keyword arguments, and so does `seed` if the model is
    stochastic. The function returns a number, a sequence of numbers, or a mapping from the names
    of the objectives and indicators to numbers. What it prints goes to standard error.
    """

    @functools.wraps(function)
    def model(*args: P.args, **kwargs: P.kwargs) -> R_co:
        return function(*args, **kwargs)

    def serve() -> None:
        _serve(function)

    model.__dict__["serve"] = serve
    return cast("Simulator[P, R_co]", model)


def _serve(function: Callable[..., object]) -> None:
    requests, replies = _take_standard_streams()
    if requests.isatty():
        sys.exit(
            f"{sys.argv[0]} is a simulator, which reads binary requests from standard input. "
            'Make it the `command` of a model with kind = "process" in simeval.toml, '
            "and run `simeval evaluate MODEL` or `simeval serve`."
        )
    with requests, replies:
        try:
            call = _caller(function)
            names = json.loads(_RESULTS) if _RESULTS else None
            for frame in _frames(requests):
                solution_id, variables = _solution(frame)
                replies.write(_reply(solution_id, _qualities(call(variables), names)))
                replies.flush()
        except Exception:  # noqa: BLE001
            # The server reports the end of standard error, so the traceback has to come last.
            _flush(sys.__stdout__)
            traceback.print_exc()
            sys.exit(1)


@functools.lru_cache(maxsize=1)
def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Moves the protocol to private descriptors, out of reach of C code and subprocesses too."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    # Only now, so that text which was printed earlier goes to standard error as well.
    _flush(sys.stdout)
    sys.stdout = sys.stderr
    return requests, replies


def _flush(stream: Any) -> None:
    with contextlib.suppress(AttributeError, ValueError):  # It may be None, or closed.
        stream.flush()


def _caller(function: Callable[..., object]) -> Callable[[dict[str, Any]], object]:
    """Wraps the function so that it gets those variables that it has parameters for."""
    parameters = inspect.signature(function).parameters.values()
    takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    taken = {p.name for p in named}
    required = {p.name for p in named if p.default is p.empty}
    checked: set[str] = set()

    def call(variables: dict[str, Any]) -> object:
        if not variables.keys() >= required:
            missing = sorted(required - variables.keys())
            hint = " (only a model with stochastic = true gets a seed)" if "seed" in missing else ""
            raise TypeError(
                f"the simulator needs {_listed(missing)}, but {_listed(variables)} came{hint}"
            )
        if not taken.issuperset(variables):
            if not checked.issuperset(variables):
                _check_spare(variables.keys() - taken, taken - variables.keys(), takes_all)
                checked.update(variables)
            if not takes_all:
                variables = {name: value for name, value in variables.items() if name in taken}
        return function(**variables)

    return call


def _check_spare(variables: set[str], parameters: set[str], takes_all: bool) -> None:
    """Reports variables that have no parameter, while parameters keep their defaults."""
    is_doubtful = bool(parameters) and not takes_all
    for name in sorted(variables):
        for parameter in sorted(parameters):
            # Numbered names, such as speed1 and speed2, are meant to differ.
            a, b = (each.rstrip("0123456789") for each in (name, parameter))
            likeness = difflib.SequenceMatcher(None, a.lower(), b.lower()).ratio()
            is_misspelt = a != b and min(len(a), len(b)) >= 3 and likeness >= 0.85
            if is_misspelt and name != "seed" and not takes_all:
                raise TypeError(
                    f"the simulator has no parameter `{name}`; is it meant to be `{parameter}`?"
                )
            is_doubtful |= likeness >= 0.7 or a.lower() in b.lower() or b.lower() in a.lower()
    if is_doubtful:
        # simeval shows a line of standard error to the user if it starts with these words.
        sys.stderr.write(
            f"\nsimeval warning: the simulator has no parameter for {_listed(sorted(variables))}, "
            f"and keeps its default for {_listed(sorted(parameters))}; check the names\n"
        )
        _flush(sys.stderr)


def _qualities(result: Any, names: list[str] | None) -> list[float]:
    if type(result) is float:
        return [result]
    if hasattr(result, "keys"):
        result = dict(result)
        missing = [name for name in names or () if name not in result]
        if missing:
            raise ValueError(
                f"the simulator must return {_listed(missing)}, but returned {_listed(result)}"
            )
        values = [result[name] for name in names or result]
    else:
        try:
            values = [result] if isinstance(result, (str, bytes, set)) else list(result)
        except TypeError:
            values = [result]
    values = [_only_entry(value) for value in values]
    if not values or not all(map(_is_number, values)):
        raise TypeError(
            "the simulator must return a number, or a sequence or mapping of numbers, "
            f"but returned {result!r:.200}"
        )
    return [float(value) for value in values]


def _only_entry(value: Any) -> Any:
    """The entry of an array or a list that has just one. NumPy no longer converts these."""
    shape = getattr(value, "shape", ())
    if shape and set(shape) == {1}:
        return next(iter(getattr(value, "flat", value)))
    return value[0] if isinstance(value, (list, tuple)) and len(value) == 1 else value


def _is_number(value: Any) -> bool:
    # float() alone would take a text such as "1.5".
    is_scalar = not getattr(value, "shape", ()) and not isinstance(value, (str, bytes))
    return is_scalar and hasattr(value, "__float__")


def _listed(names: Any) -> str:
    return ", ".join(f"`{name}`" for name in names) or "nothing"


# The wire format, which proto/heuristiclab.proto in simeval's repository declares.

_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5
_INTEGER, _DOUBLE, _BOOLEAN, _TEXT, _RAW = range(5)
_DEFAULTS = (0, 0.0, False, "", b"")
_DOUBLE_BYTES = struct.Struct("<d")


def _frames(stream: BinaryIO) -> Iterator[bytes]:
    while True:
        prefix = stream.read(1)
        if not prefix:
            return
        while prefix[-1] & 0x80:
            byte = stream.read(1)
            if not byte or len(prefix) == 5:
                raise ValueError(f"expected the length of a request, but {prefix!r} came")
            prefix += byte
        size = _read_varint(prefix, 0)[0]
        frame = stream.read(size)
        if len(frame) < size:
            raise EOFError(f"the input ended after {len(frame)} of a request's {size} bytes")
        yield frame


def _solution(frame: bytes) -> tuple[int, dict[str, Any]]:
    """The id and the variables of a SolutionMessage."""
    solution_id, variables = 0, {}
    try:
        for number, field in _fields(frame):
            if number == 1:
                solution_id = int(field)
            elif 2 <= number <= 10:
                # Each kind has an even field for its scalars, and the next for its arrays.
                name, value = _variable(field, kind=number // 2 - 1, is_array=number % 2 == 1)
                variables[name] = value
    except (AttributeError, IndexError, TypeError, ValueError, struct.error):
        raise ValueError(f"expected a SolutionMessage, but {frame[:40]!r} came") from None
    return solution_id, variables


def _variable(message: bytes, kind: int, is_array: bool) -> tuple[str, Any]:
    name, columns = "", 0
    entries: list[Any] = []
    for number, field in _fields(message):
        if number == 1:
            name = field.decode()
        elif number == 3:
            columns = field
        elif number != 2:
            continue
        elif kind == _DOUBLE:
            entries += [x for (x,) in _DOUBLE_BYTES.iter_unpack(field)]
        elif kind >= _TEXT:
            entries.append(field.decode() if kind == _TEXT else field)
        elif type(field) is int:
            entries.append(field)
        else:
            entries += _packed_varints(field)

    if kind == _INTEGER:
        entries = [((x + 0x80000000) & 0xFFFFFFFF) - 0x80000000 for x in entries]
    elif kind == _BOOLEAN:
        entries = [x != 0 for x in entries]
    if not is_array:
        return name, entries[-1] if entries else _DEFAULTS[kind]
    if 0 < columns < len(entries):
        return name, [entries[i : i + columns] for i in range(0, len(entries), columns)]
    return name, entries


def _fields(message: bytes) -> Iterator[tuple[int, Any]]:
    """Each field's number, with an int for a varint and bytes for anything else."""
    position, end = 0, len(message)
    while position < end:
        key, position = _read_varint(message, position)
        wire_type = key & 7
        if wire_type == _VARINT:
            value, position = _read_varint(message, position)
            yield key >> 3, value
            continue
        if wire_type == _DELIMITED:
            size, position = _read_varint(message, position)
        elif wire_type in (_FIXED64, _FIXED32):
            size = 8 if wire_type == _FIXED64 else 4
        else:
            raise ValueError("an unknown wire type")
        position += size
        if position > end:
            raise ValueError("a field is longer than its message")
        yield key >> 3, message[position - size : position]


def _packed_varints(data: bytes) -> Iterator[int]:
    position = 0
    while position < len(data):
        value, position = _read_varint(data, position)
        yield value


def _read_varint(data: bytes, position: int) -> tuple[int, int]:
    value = shift = 0
    byte = data[position]
    while byte & 0x80:
        value |= (byte & 0x7F) << shift
        shift += 7
        position += 1
        byte = data[position]
    return value | byte << shift, position + 1


def _varint(value: int) -> bytes:
    return bytes((value,)) if value < 0x80 else bytes((value & 0x7F | 0x80,)) + _varint(value >> 7)


def _reply(solution_id: int, qualities: list[float]) -> bytes:
    """A framed QualityMessage with field 2 in both its forms, which every HeuristicLab accepts."""
    type_and_extension = b"\x10\x01\xc2\x3e" if len(qualities) == 1 else b"\x10\x02\xca\x3e"
    extension = b"".join([b"\x09" + _DOUBLE_BYTES.pack(quality) for quality in qualities])
    message = b"\x08%b\x11%b%b%b%b" % (
        _varint(solution_id),
        _DOUBLE_BYTES.pack(qualities[0]),
        type_and_extension,
        _varint(len(extension)),
        extension,
    )
    return _varint(len(message)) + message


# The server sets this variable for its children, so standard output can be protected from here on
# without surprising anyone else who imports a model. It is removed because the model's own
# subprocesses are no such children.
_RESULTS = os.environ.pop("SIMEVAL_RESULTS", None)
if _RESULTS is not None:
    _take_standard_streams()
