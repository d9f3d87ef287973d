"""What the schemas of a study and of a case.yaml share."""

import os
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def listed(value: Any) -> Any:
    """A single value stands for a list of one."""
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _path_as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


Text = Annotated[str, BeforeValidator(_path_as_text), Field(min_length=1)]


class Section(BaseModel):
    """A part of a YAML file. It is immutable, and refuses a key that it does not know."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, value: Any) -> Any:
        """A key with nothing after it is the same as no key, where that means nothing too."""
        if not isinstance(value, Mapping):
            return value
        blank = {name for name, field in cls.model_fields.items() if field.default in ("", [], {})}
        return {key: held for key, held in value.items() if held is not None or key not in blank}
