"""The agency's identity, and what its briefs may show."""

import re

from pydantic import Field, field_validator

from .section import Section


class AgencySettings(Section):
    name: str = Field(min_length=1, max_length=200, description="Printed at the head of every brief.")
    logo: str | None = Field(
        None, description="A PNG, JPEG or SVG file for the head of every brief, relative to the workspace."
    )
    colour: str = Field(
        "#17456b",
        description="Headings and charts, as `#rrggbb`. A pale one is darkened until it is legible.",
    )
    contact: str | None = Field(
        None, max_length=300, description="Whom a reader should ask. Printed on page one of every brief."
    )
    simulated: bool = Field(False, description="Say on every page that the data are simulated.")

    @field_validator("name")
    @classmethod
    def _not_blank(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("give the agency's name")
        return name

    @field_validator("colour")
    @classmethod
    def _six_digits(cls, colour: str) -> str:
        match = re.fullmatch(r"#?([0-9a-f]{3}|[0-9a-f]{6})", colour.strip().lower())
        if not match:
            raise ValueError('write the colour in hexadecimal, such as "#17456b"')
        digits = match[1]
        return "#" + (digits if len(digits) == 6 else "".join(digit * 2 for digit in digits))


class ReportSettings(Section):
    min_group_size: int = Field(
        10,
        ge=1,
        le=1000,
        description="A figure for fewer teachers than this is withheld, whether observed or forecast.",
    )
