"""A model's variables and objectives. Bounds are inclusive, and steps count from `min`."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Integer:
    """`min`, `min + step`, and so on up to `max`."""

    min: int
    max: int
    step: int


@dataclass(frozen=True, kw_only=True)
class Real:
    """Any real between the bounds or, with a step, `min` plus a multiple of it."""

    min: float
    max: float
    step: float | None


@dataclass(frozen=True)
class Boolean:
    """True or false."""


@dataclass(frozen=True, kw_only=True)
class Choice:
    """One of the options. A text may also be given by its index, and a number only as itself."""

    options: tuple[str, ...] | tuple[int, ...] | tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Permutation:
    """Each of 0 to `size - 1`, once."""

    size: int


Domain = Integer | Real | Boolean | Choice | Permutation


@dataclass(frozen=True, kw_only=True)
class Variable:
    """A decision that an optimizer makes."""

    name: str
    domain: Domain
    length: int | None
    """Set for an array. An array of permutations lies end to end."""
    default: Any

    @property
    def size(self) -> int:
        """The number of entries in a value, which is its number of columns in a batch."""
        per_entry = self.domain.size if isinstance(self.domain, Permutation) else 1
        return per_entry * (self.length or 1)

    @property
    def is_scalar(self) -> bool:
        """Whether a value is a single entry rather than a list."""
        return self.length is None and not isinstance(self.domain, Permutation)


@dataclass(frozen=True, kw_only=True)
class Objective:
    """A figure to optimize."""

    name: str
    maximize: bool
    penalty: float
    """A finite stand-in for the value of a solution that has no score."""
