"""The base of every validated object, and plain messages for what validation finds."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic import model_validator as validator

from fcsm.errors import InputError
from fcsm.names import normalise, unknown

Value = TypeVar("Value")


class FieldError(InputError):
    """A value was refused. `path` leads to it, so that a reader can say where in its file it stood."""

    def __init__(self, cause: str, path: tuple[str | int, ...] = ()) -> None:
        steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in path]
        super().__init__(f"{', '.join(steps)}: {cause}" if steps else cause)
        self.cause = cause
        self.path = path


def normalise_keys(mapping: Any) -> Any:
    """A mapping with normalised keys. Two spellings of one key are an error."""
    if not isinstance(mapping, Mapping):
        return mapping
    result = {}
    for key, value in mapping.items():
        name = normalise(str(key))
        if name in result:
            raise InputError(f"'{name}' is given twice; keep one")
        result[name] = value
    return result


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(normalise)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Number = Annotated[float, BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_no_boolean)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_no_boolean)]
Year = Annotated[int, Field(ge=1, le=9999), BeforeValidator(_no_boolean)]
ByName = Annotated[dict[str, Value], BeforeValidator(normalise_keys)]
Keyword = BeforeValidator(lambda word: normalise(word) if isinstance(word, str) else word)


class Validated(BaseModel):
    """Immutable, refuses unknown keys and non-finite numbers, and takes keys in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        data = normalise_keys(data)
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return data

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Validate `data`, raising a FieldError for its first fault."""
        with plain_errors():
            return cls.model_validate(data)

    def changed(self, **changes: Any) -> Self:
        """A validated copy with other values."""
        return self.parse({**dict(self), **changes})


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn pydantic's report into a FieldError for the first fault."""
    try:
        yield
    except ValidationError as report:
        fault = report.errors()[0]
        inner = fault.get("ctx", {}).get("error")
        if isinstance(inner, FieldError):
            raise FieldError(inner.cause, fault["loc"] + inner.path) from None
        if inner is not None:
            cause = str(inner)
        elif fault["type"] == "missing":
            cause = "is missing; add it"
        elif fault["type"] == "too_short" and not fault["input"]:
            cause = "is empty; give at least one entry"
        else:
            wanted = fault["msg"].removeprefix("Input ").split(", unable to")[0]
            wanted = wanted.replace("a valid tuple", "a list").replace("a valid dictionary", "a table")
            cause = f"{wanted}, but is {str(fault['input'])[:80]!r}"
        raise FieldError(cause, fault["loc"]) from None


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def is_numeric(annotation: Any) -> bool:
    """Whether a field with this annotation holds a number."""
    return annotation in (int, float) or any(is_numeric(inner) for inner in get_args(annotation))


def check_format_version(version: object, newest: int) -> None:
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(f"has format version {version}, and this fcsm reads 1 to {newest}; upgrade fcsm")
