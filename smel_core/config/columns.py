"""Where each of smel's columns is in the agency's files."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .section import Section


def as_text(value: Any) -> Any:
    """A code typed without its quotes, such as the duty code 31, is still text."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_sources(value: Any) -> Any:
    return [{"column": item} if isinstance(item, str) else item for item in as_list(value)]


def _of_a_person(sources: "tuple[Source, ...]") -> "tuple[Source, ...]":
    if any(not source.headers for source in sources):
        raise ValueError("a person's id comes from a column, and not from `value` or `from_name`")
    return sources


Text = Annotated[str, BeforeValidator(as_text), Field(min_length=1, max_length=500)]
Patterns = Annotated[tuple[Text, ...], BeforeValidator(as_list)]


class Source(Section):
    """Where a column comes from. A plain "Header" is short for `{ column = "Header" }`."""

    column: Text | None = Field(
        default=None, description="A header. Case, spacing and punctuation are ignored."
    )
    join: Patterns = Field(
        default=(),
        description="Headers whose values are joined with `-` into one id. In a `staff_id`, `district_id` "
        "stands for the district, however that is mapped.",
    )
    before: str | None = Field(
        default=None, min_length=1, description="Keep only what comes before this text."
    )
    after: str | None = Field(default=None, min_length=1, description="Keep only what comes after this text.")
    value: Text | None = Field(default=None, description="The same value for every row, with no column.")
    from_name: Text | None = Field(
        default=None,
        description="Take the value from the name of the sheet, the file or a folder: `{}` is the part to "
        'keep and `*` matches anything, as in `"{}_scores_*"`.',
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(map(bool, (self.column, self.join, self.value, self.from_name))) != 1:
            raise ValueError(
                'give either column = "Header" or join = ["Header", "Another"], or else value or from_name'
            )
        if self.from_name and self.from_name.count("{}") != 1:
            raise ValueError('from_name needs one {} for the part to keep, as in "{}_scores_*"')
        return self

    @property
    def headers(self) -> tuple[str, ...]:
        return self.join if self.column is None else (self.column,)


Sources = Annotated[tuple[Source, ...], BeforeValidator(_as_sources)]
PersonSources = Annotated[Sources, AfterValidator(_of_a_person)]


class HrColumns(Section):
    """The headers of the staff roster. List several names for a header that changes between years."""

    staff_id: PersonSources = Field(
        default=(), description="Required. An id that a person keeps across the state."
    )
    district_id: Sources = Field(default=(), description="Required. The district where the person works.")
    school_year: Sources = Field(
        default=(), description="The school year. Without it, the file's name gives it."
    )
    district_name: Sources = Field(
        default=(), description="The district's name, as its brief should show it."
    )
    school_id: Sources = Field(default=(), description="The school.")
    role: Sources = Field(default=(), description="The position, matched against `teacher_roles`.")
    fte: Sources = Field(default=(), description="The share of full time, with full time as 1.0 or 100.")
    experience: Sources = Field(default=(), description="Years of teaching. See `first_year_experience`.")
    hire_date: Sources = Field(default=(), description="The date of hire, used when experience is missing.")
    stem: Sources = Field(default=(), description="A flag: teaches a STEM subject.")
    scholarship: Sources = Field(default=(), description="A flag: holds a scholarship.")
    rural_origin: Sources = Field(default=(), description="A flag: comes from a rural place.")
    salary: Sources = Field(default=(), description="Yearly pay as it stood at the count, not as paid out.")
    birth_year: Sources = Field(default=(), description="The year or date of birth. Only the year is kept.")
    subject: Sources = Field(default=(), description="What the assignment teaches.")
    special_education: Sources = Field(default=(), description="A flag: teaches special education.")
    licence: Sources = Field(default=(), description="The kind of licence, such as standard or emergency.")
    termination_date: Sources = Field(
        default=(),
        description="The last day in the job. Whoever had left by 1 October is not on that roster.",
    )
    status: Sources = Field(default=(), description="Whether still employed. See `former_statuses`.")
    race: Sources = Field(
        default=(), description="Race or ethnicity. It describes gaps, and enters no forecast."
    )
    school_name: Sources = Field(default=(), description="The school's name, as reports should show it.")
    exit_reason: Sources = Field(default=(), description="Why the person left. See `[hr.exit_reasons]`.")


class DistrictColumns(Section):
    """The headers of the list of districts."""

    district_id: Sources = Field(default=(), description="Required. The same id as in the staff roster.")
    school_year: Sources = Field(default=(), description="The school year, if the list has a row for each.")
    district_name: Sources = Field(default=(), description="The district's name.")
    locale: Sources = Field(default=(), description="The NCES locale, as a code or in words. 41-43 is rural.")
    rural: Sources = Field(default=(), description="A flag, for a list without `locale`.")
    miles_to_metro: Sources = Field(default=(), description="Miles to the nearest metropolitan area.")
    latitude: Sources = Field(default=(), description="Decimal degrees north.")
    longitude: Sources = Field(default=(), description="Decimal degrees east.")
    enrollment: Sources = Field(
        default=(), description="The number of students. In a year after the last roster, a projection."
    )
    contact_email: Sources = Field(default=(), description="Where the district's brief is sent.")
    poverty: Sources = Field(default=(), description="The share of low-income students, as 0-1 or per cent.")
    charter: Sources = Field(default=(), description="A flag: is a charter.")
    region: Sources = Field(default=(), description="The part of the state within which pay is compared.")
    early_career_pay: Sources = Field(default=(), description="The usual yearly pay in the first years.")
    kind: Sources = Field(
        default=(), description="Whether it is a district, or another body. See `[districts.kinds]`."
    )


class SchoolColumns(Section):
    """The headers of the list of schools."""

    district_id: Sources = Field(default=(), description="Required. The same id as in the staff roster.")
    school_id: Sources = Field(default=(), description="Required. The same id as in the staff roster.")
    school_year: Sources = Field(default=(), description="The school year, if the list has a row for each.")
    school_name: Sources = Field(default=(), description="The school's name.")
    poverty: Sources = Field(default=(), description="The share of low-income students, as 0-1 or per cent.")
    enrollment: Sources = Field(default=(), description="The number of students.")


class AssessmentColumns(Section):
    """The headers of the test scores."""

    student_id: PersonSources = Field(
        default=(), description="Required. An id that a student keeps from year to year."
    )
    staff_id: PersonSources = Field(
        default=(), description="Required. The teacher, by the same id as in the roster."
    )
    subject: Sources = Field(default=(), description="Required. The subject tested.")
    grade: Sources = Field(default=(), description="Required. The grade tested.")
    score: Sources = Field(default=(), description="Required. The scale score.")
    school_year: Sources = Field(
        default=(), description="The school year. Without it, the file's name gives it."
    )
    weight: Sources = Field(default=(), description="The teacher's share of the student, as 0-1 or per cent.")


class ProgrammeColumns(Section):
    """The headers of the list of programmes."""

    district_id: Sources = Field(default=(), description="Required. The same id as in the staff roster.")
    programme: Sources = Field(
        default=(), description="Required. Its name. That of an entry of the catalogue links the two."
    )
    first_year: Sources = Field(default=(), description="Required. The first school year in which it ran.")
    last_year: Sources = Field(default=(), description="The last such year. Empty if it still runs.")
    cost: Sources = Field(default=(), description="Dollars a year, in that district.")
