"""The base of every validated object, and plain messages for what validation finds."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic import model_validator as validator

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.names import checked_name, normalise, unknown

Value = TypeVar("Value")


Location = tuple[str | int, ...]
MISSING = "is missing; add it"
_MOST_FAULTS = 20
_LINE = re.compile(r", line (\d+)")


def listed_faults(messages: Sequence[str]) -> str:
    """One message with a line for each fault. The same fault on many lines of a file is stated once."""
    alike: dict[str, list[str]] = {}
    for message in messages:
        alike.setdefault(_LINE.sub("", message, count=1), []).append(message)
    messages = []
    for first, *others in alike.values():
        lines = [found[1] for each in others if (found := _LINE.search(each))]
        messages += [f"{first} (the same on lines {some_of(lines)})"] if len(lines) > 1 else [first, *others]
    more = [f"and {len(messages) - _MOST_FAULTS:,} more faults"] * (len(messages) > _MOST_FAULTS)
    return "\n".join([*messages[:_MOST_FAULTS], *more])


class FieldError(InputError):
    """Values were refused. Each `path` leads to one, so that a reader can say where in its file it stood."""

    def __init__(self, cause: str, path: Location = (), *others: tuple[str, Location]) -> None:
        self.faults = [(cause, path), *others]
        super().__init__(listed_faults([_with_path(*fault) for fault in self.faults]))


def _with_path(cause: str, path: Location) -> str:
    steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in path]
    return f"{', '.join(steps)}: {cause}" if steps else cause


def refuse(faults: Iterable[tuple[str, Location]]) -> None:
    """Raise one FieldError for these causes and their paths, if there are any."""
    if found := list(faults):
        raise FieldError(*found[0], *found[1:])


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


def number_in_quotes(value: Any) -> Any:
    """The number, if the value is one written as text, such as "1.5". Else the value itself."""
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", value):
        return float(value)
    return value


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _normalised_name(name: str) -> str:
    # A name that a spreadsheet wrapped over two lines is the same name.
    return normalise(checked_name(" ".join(name.split())))


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_normalised_name)]
# A name that is kept as it was typed, such as a scenario's.
Label = Annotated[str, BeforeValidator(lambda name: checked_name(name) if isinstance(name, str) else name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
NameSet = Annotated[Names, AfterValidator(lambda names: tuple(dict.fromkeys(names)))]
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
            fields = cls.model_fields
            refuse((unknown("key", key, fields), ()) for key in data if key not in fields)
        return data

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Validate `data`, raising a FieldError that names its faults."""
        with plain_errors():
            return cls.model_validate(data)

    def changed(self, **changes: Any) -> Self:
        """A validated copy with other values."""
        return self.parse({**dict(self), **changes})


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn pydantic's report into a FieldError."""
    try:
        yield
    except ValidationError as report:
        # A list whose entries were all refused is reported as too short too.
        errors = [each for each in report.errors() if each["type"] != "too_short" or not each["input"]]
        faults = [fault for error in errors or report.errors() for fault in _plain(error)]
        raise FieldError(*faults[0], *faults[1:]) from None


def _plain(error: Mapping[str, Any]) -> list[tuple[str, Location]]:
    context, given = error.get("ctx", {}), error["input"]
    inner = context.get("error")
    if isinstance(inner, FieldError):
        return [(cause, error["loc"] + path) for cause, path in inner.faults]
    if inner is not None:
        cause = str(inner)
    elif error["type"] == "missing":
        cause = MISSING
    elif error["type"] == "too_short" and not given:
        cause = "is empty; give at least one entry"
    else:
        wanted = error["msg"].removeprefix("Input ").split(", unable to")[0]
        wanted = wanted.replace("a valid tuple", "a list").replace("a valid dictionary", "a table")
        cause = f"{wanted}, but is {str(given)[:80]!r}"
        if isinstance(given, str) and error["type"] in ("float_parsing", "int_parsing"):
            cause += "; write only digits and a decimal point, with no unit, comma or quotes"
        elif isinstance(given, str) and error["type"] in ("tuple_type", "list_type"):
            cause += "; write it in square brackets, with no quotes around them"
        limit = context.get("le", context.get("lt"))
        given = number_in_quotes(given)
        if isinstance(given, int | float) and isinstance(limit, int | float) and limit <= 5 and given <= 100:
            cause += f"; is it a percentage? That would be {given / 100:g}"
    return [(cause, error["loc"])]


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of each line of the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in str(error).split("\n"))) from None


def is_numeric(annotation: Any) -> bool:
    """Whether a field with this annotation holds a number."""
    return annotation in (int, float) or any(is_numeric(inner) for inner in get_args(annotation))


def current_keys(data: Any, newest: int) -> dict[str, Any]:
    """A file's top keys normalised, without `format_version`. A version above `newest` is refused."""
    keys = normalise_keys(data)
    check_format_version(keys.pop("format_version", newest), newest)
    return keys


def check_format_version(version: object, newest: int) -> None:
    """Refuse a file that a later fcsm wrote."""
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(f"has format version {version}, and this fcsm reads 1 to {newest}; upgrade fcsm")
