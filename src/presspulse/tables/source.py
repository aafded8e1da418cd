"""The settings that name a table and settle what its file leaves open."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from presspulse.settings import Settings, Whole


def _as_text(value: Any) -> Any:
    """Sheets are often named after a year, which YAML reads as a number."""
    return str(value) if type(value) is int else value


class TableFile(Settings):
    """A table by its label. The other settings are needed only when an error asks for one."""

    file: str
    sheet: Annotated[str, BeforeValidator(_as_text)] | None = None
    header_row: Annotated[Whole, Field(ge=1)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    date_format: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "a".encode(encoding)
            except (LookupError, ValueError):
                raise ValueError(
                    f'there is no encoding "{encoding}". Use a name such as utf-8, cp1250 or mac-roman.'
                ) from None
        return encoding


def reading_settings(source: TableFile) -> dict[str, Any]:
    """The given settings that bear on how the file is read, without those of a subclass."""
    given = {name: getattr(source, name) for name in TableFile.model_fields if name != "file"}
    return {name: value for name, value in given.items() if value is not None}
