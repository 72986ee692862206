"""What every table of a scenario shares."""

import os
import unicodedata
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from simcore.core.dates import parse_utc

# Controls, halves of a surrogate pair, and line and paragraph separators.
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")


class Table(BaseModel):
    """A frozen table of known keys. The docstring under a key is its entry in the reference."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        tidy = dict(data)
        for key, value in data.items():
            field = cls.model_fields.get(key)
            if isinstance(value, list):
                tidy[key] = tuple(value)
            elif field and isinstance(value, str) and get_origin(field.annotation) is Literal:
                tidy[key] = choice(value)
            elif (
                field
                and field.annotation is int
                and isinstance(value, float)
                and value.is_integer()
            ):
                tidy[key] = int(value)
        return tidy


def choice(word: str) -> str:
    """One spelling for a word from a fixed list: `Top_Hat` is `top-hat`."""
    return word.strip().lower().replace("_", "-").replace(" ", "-")


def resolve_path(value: str | os.PathLike[str], info: ValidationInfo) -> Path:
    """An absolute path, from one relative to the scenario file and with either slash."""
    folder = (info.context or {}).get("folder", Path.cwd())
    return Path(os.path.abspath(folder / os.path.expanduser(os.fspath(value).replace("\\", "/"))))


def _input_path(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError("write a file's path in quotes")
    path = resolve_path(value, info)
    if not path.is_file():
        raise ValueError(f"no file at {path}; paths are relative to the scenario file")
    return path


def _utc(value: Any) -> str:
    if not isinstance(value, str | date):
        raise ValueError("write a date such as 2027-01-31T12:00:00Z")
    return parse_utc(value)


def _name(value: str) -> str:
    if not value.strip() or any(unicodedata.category(letter) in _UNPRINTABLE for letter in value):
        raise ValueError("give a name of printable characters on one line")
    return value


InputPath = Annotated[Path, BeforeValidator(_input_path)]
Utc = Annotated[str, BeforeValidator(_utc)]
Name = Annotated[str, Field(max_length=200), AfterValidator(_name)]
# The bounds lie far outside real use. They keep squares and fourth powers finite.
Positive = Annotated[float, Field(ge=1e-9, le=1e12)]
NonNegative = Annotated[float, Field(ge=0.0, le=1e12)]
Efficiency = Annotated[float, Field(ge=1e-6, le=1.0)]
Fraction = Annotated[float, Field(ge=0.0, le=1.0)]
Kelvin = Annotated[float, Field(ge=1.0, le=5000.0)]
Latitude = Annotated[float, Field(ge=-90.0, le=90.0)]
Angle = Annotated[float, Field(ge=-360.0, le=360.0)]
