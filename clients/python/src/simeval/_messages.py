"""The server's messages, and their translation to and from this package's types.

The classes are built from the compiled schema in simeval.binpb. Generated code would demand a
protobuf as new as its generator, and clash with stubs that a user generates from the same file.
"""

from collections.abc import Iterable, Iterator
from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from . import _errors
from ._description import Boolean, Choice, Domain, Integer, Permutation, Real, Variable

SCHEMA = descriptor_pb2.FileDescriptorSet.FromString(
    resources.files("simeval").joinpath("simeval.binpb").read_bytes()
)
_POOL = descriptor_pool.DescriptorPool()
_FILES = [_POOL.AddSerializedFile(file.SerializeToString()) for file in SCHEMA.file]
SERVICE = _POOL.FindServiceByName("simeval.v1.Simeval")
SCHEDULER = _POOL.FindServiceByName("simeval.v1.Scheduler")

_KINDS = _POOL.FindEnumTypeByName("simeval.v1.Failure.Kind").values_by_name
_FAILURES = {
    _KINDS["INVALID_SOLUTION"].number: _errors.InvalidSolutionError,
    _KINDS["SIMULATOR_FAILED"].number: _errors.SimulatorFailedError,
    _KINDS["TIMED_OUT"].number: _errors.TimedOutError,
    _KINDS["OVERLOADED"].number: _errors.OverloadedError,
    _KINDS["UNAVAILABLE"].number: _errors.UnavailableError,
}


def _classes(descriptors: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    for descriptor in descriptors:
        yield descriptor.full_name, message_factory.GetMessageClass(descriptor)
        yield from _classes(descriptor.nested_types)


# All are kept, nested ones too: protobuf 4 crashes on a message whose class has been collected.
_CLASSES = dict(_classes(each for file in _FILES for each in file.message_types_by_name.values()))


def message_class(name: str) -> Any:
    return _CLASSES[f"simeval.v1.{name}"]


def error_of(failure: Any) -> _errors.EvaluationError:
    return _FAILURES.get(failure.kind, _errors.EvaluationError)(failure.message)


def variable_of(message: Any) -> Variable:
    default = getattr(message.default_value, message.default_value.WhichOneof("kind"))
    return Variable(
        name=message.name,
        domain=_domain_of(message),
        length=message.length if message.HasField("length") else None,
        default=tuple(default.values) if hasattr(default, "values") else default,
    )


def _domain_of(variable: Any) -> Domain:
    match variable.WhichOneof("domain"):
        case "integer":
            integer = variable.integer
            return Integer(min=integer.min, max=integer.max, step=integer.step)
        case "real":
            real = variable.real
            step = real.step if real.HasField("step") else None
            return Real(min=real.min, max=real.max, step=step)
        case "boolean":
            return Boolean()
        case "choice":
            return Choice(options=tuple(variable.choice.options))
        case "numeric_choice":
            options = variable.numeric_choice.options
            return Choice(options=tuple(getattr(options, options.WhichOneof("kind")).values))
        case "permutation":
            return Permutation(size=variable.permutation.size)
    raise _errors.SimevalError(
        f"`{variable.name}` is of a type that this package does not know: upgrade it"
    )
