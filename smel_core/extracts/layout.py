"""The columns of each kind of extract, and what agencies call them."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["hr", "districts", "schools", "assessments", "programmes"]
KINDS: tuple[Kind, ...] = ("hr", "districts", "schools", "assessments", "programmes")
UNDATED = ("districts", "schools", "programmes")  # whose rows need no school year

Form = Literal[
    "id", "text", "year", "date", "flag", "locale", "subject", "grade", "share", "small", "count", "number",
    "raw", "birth", "proportion", "status", "reason",
]  # fmt: skip

SQL_TYPES: dict[Form, str] = {
    "id": "VARCHAR", "text": "VARCHAR", "subject": "VARCHAR", "grade": "VARCHAR", "raw": "VARCHAR",
    "year": "INTEGER", "locale": "INTEGER", "date": "DATE", "flag": "BOOLEAN",
    "share": "DOUBLE", "small": "DOUBLE", "count": "DOUBLE", "number": "DOUBLE",
    "birth": "INTEGER", "proportion": "DOUBLE", "status": "BOOLEAN", "reason": "VARCHAR",
}  # fmt: skip


@dataclass(frozen=True)
class Column:
    """A column that smel knows.

    Among numbers, a `share` is 0-1 or per cent, a `proportion` is a share that cannot pass the whole, a
    `small` one is never in the thousands, and a `count` is whole. `aliases` are headers in use, best first.
    They are only ever proposed, never read unasked. A column that `gives_way` is newer than some workspaces:
    a covariate of its name takes its place, and its faults stop no file unless it is mapped.
    """

    name: str
    form: Form
    aliases: str = ""
    required: bool = False
    is_predictor: bool = False
    gives_way: bool = False

    @property
    def alias_keys(self) -> list[str]:
        return [header_key(alias) for alias in self.aliases.split(",") if alias.strip()]


def header_key(header: str) -> str:
    """A header without its case, spacing, accents and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header).casefold() if c.isalnum())


def _predictor(name: str, form: Form, aliases: str) -> Column:
    return Column(name, form, aliases, is_predictor=True, gives_way=True)


_STAFF_ID = Column(
    "staff_id",
    "id",
    "state staff id, educator id, teacher id, research id, entity id, staff number, staff no, staff unique "
    "id, staff unique state id, person id, employee id, emp id, employee number, employee no, emp no, "
    "teacher number, instructor id, instructor number, personnel id, personnel number, license number, "
    "certificate number, cert number, cert no, cert, seid, iein, ssn, social security number",
    required=True,
)
_DISTRICT_ID = Column(
    "district_id",
    "id",
    "district code, district number, district no, district num, dist code, dist id, dist no, dist num, lea "
    "id, lea code, lea number, codist, county district code, county district number, nces district id, "
    "agency id, agency code, assignment work agency, work agency, hire agency, corp id, system id, "
    "division number, aun, irn, state agency id, st leaid, agency id nces assigned, district, dist, lea",
    required=True,
)
_SCHOOL_YEAR = Column(
    "school_year", "year", "academic year, sch year, school yr, sy, fiscal year, fy, year, yr, test year"
)
_DISTRICT_NAME = Column(
    "district_name", "text", "dist name, lea name, agency name, corp name, system name, district, lea"
)
_SCHOOL_ID = Column(
    "school_id",
    "id",
    "school code, school number, school no, building id, building code, building number, bldgn, "
    "campus id, site id, assignment work school, school name, school, building, campus",
)
_ENROLLMENT = Column(
    "enrollment",
    "count",
    "enrolment, total enrollment, total students, total students all grades excludes ae, total "
    "students all grades includes ae, students, membership",
)
_POVERTY = _predictor(
    "poverty",
    "proportion",
    "poverty rate, economically disadvantaged, percent economically disadvantaged, pct econ disadv, "
    "low income, percent low income, free and reduced lunch, frl, frl percent, frpl, frpm",
)
_SCHOOL_NAME = Column(
    "school_name", "text", "sch name, building name, campus name, site name", gives_way=True
)

LAYOUTS: dict[Kind, tuple[Column, ...]] = {
    "hr": (
        _STAFF_ID,
        _DISTRICT_ID,
        _SCHOOL_YEAR,
        _DISTRICT_NAME,
        _SCHOOL_ID,
        Column(
            "role",
            "text",
            "assignment position, position, position title, position description, job title, job class, job "
            "description, staff type, staff role, staff classification, job, title, duty root, droot, duty "
            "code, job code, position code, role code",
        ),
        Column(
            "fte",
            "share",
            "assignment fte, assfte, full time equivalent, full time equivalency, percent time employed, "
            "percent time, fte percent, fte pct, pct fte, percent fte, total fte",
        ),
        Column(
            "experience",
            "small",
            "total experience, contract total experience, total years experience, years experience, years "
            "of experience, years teaching, teaching experience, experience years, years exp, yrs exp, "
            "total exp, experience total, years of service, exp",
        ),
        Column(
            "hire_date", "date", "original hire date, date of hire, date hired, hired, hire dt, start date"
        ),
        Column("stem", "flag", "is stem, stem flag, stem teacher"),
        Column("scholarship", "flag", "has scholarship, scholarship flag, scholarship recipient"),
        Column("rural_origin", "flag", "rural background, is rural origin"),
        _predictor(
            "salary",
            "number",
            "base salary, contract salary, annual salary, contract total salary, total salary, base pay, "
            "annual pay, certbase, tfinsal, pay",
        ),
        _predictor("birth_year", "birth", "year of birth, birth yr, yob, birth date, date of birth, dob"),
        _predictor(
            "subject",
            "text",
            "subject area, assignment area, teaching subject, subject taught, content area, teaching field, "
            "main assignment, primary assignment, teaching assignment, assignment",
        ),
        _predictor("special_education", "flag", "special ed, sped, is special education, sped flag, is sped"),
        _predictor(
            "licence",
            "text",
            "license type, licence type, certificate type, certification type, cert type, credential type, "
            "license status, certification status, license, certification, credential",
        ),
        Column(
            "termination_date",
            "date",
            "date of termination, date terminated, term date, term dt, termination dt, separation date, date "
            "of separation, date separated, sep date, exit date, date left, leaving date, resignation date, "
            "last day worked, last day, employment end date, terminated, end date",
            gives_way=True,
        ),
        Column(
            "status",
            "status",
            "employment status, employee status, emp status, empl status, staff status, hr status, payroll "
            "status, job status, active status, status code, active, is active, active flag, active "
            "indicator, inactive, terminated, is terminated",
            gives_way=True,
        ),
        Column(
            "race",
            "text",
            "race ethnicity, race or ethnicity, ethnicity race, race description, race code, federal race, "
            "ethnicity, ethnic group, ethnic",
            gives_way=True,
        ),
        _SCHOOL_NAME,
        Column(
            "exit_reason",
            "reason",
            "reason for leaving, leaving reason, termination reason, term reason, separation reason, reason "
            "for separation, sep reason, exit code, reason left",
            gives_way=True,
        ),
    ),
    "districts": (
        _DISTRICT_ID,
        Column("school_year", "year", "academic year, sy"),
        Column("district_name", "text", _DISTRICT_NAME.aliases + ", name"),
        Column(
            "locale", "locale", "nces locale, locale code, nces locale code, ulocale, urban centric locale"
        ),
        Column("rural", "flag", "is rural, rural flag"),
        Column("miles_to_metro", "small", "distance to metro, metro miles, metro distance"),
        Column("latitude", "small", "lat, latcod"),
        Column("longitude", "small", "lon, long, lng, loncod"),
        _ENROLLMENT,
        Column(
            "contact_email", "text", "superintendent email, supt email, email, email address, district email"
        ),
        _POVERTY,
        _predictor("charter", "flag", "is charter, charter flag, charter status, charter school"),
        _predictor("region", "text", "service region, region name, region code, esc region, esc, cesa, esd"),
        _predictor(
            "early_career_pay",
            "number",
            "starting salary, beginning salary, beginning teacher salary, starting pay, minimum salary",
        ),
        _predictor("kind", "text", "agency type, lea type, entity type, organization type, district type"),
    ),
    "schools": (
        _DISTRICT_ID,
        replace(_SCHOOL_ID, required=True),
        Column("school_year", "year", "academic year, sy"),
        replace(_SCHOOL_NAME, aliases=_SCHOOL_NAME.aliases + ", name, school"),
        _POVERTY,
        _ENROLLMENT,
    ),
    "assessments": (
        Column(
            "student_id",
            "id",
            "state student id, ssid, sasid, student number, student no, student unique id, pupil id, student",
            required=True,
        ),
        _STAFF_ID,
        _SCHOOL_YEAR,
        Column("subject", "subject", "content area, test subject, subject area, test name, test", True),
        Column("grade", "grade", "tested grade, test grade, grade tested, grade level", True),
        Column("score", "number", "scale score, scaled score, test score, ss", True),
        Column("weight", "share", "instructor weight, teacher weight, dosage, share, percent responsibility"),
    ),
    "programmes": (
        _DISTRICT_ID,
        Column("programme", "text", "program, program name, programme name, intervention, initiative", True),
        Column(
            "first_year", "year", "start year, year started, year adopted, first school year, start", True
        ),
        Column("last_year", "year", "end year, year ended, last school year, end"),
        Column("cost", "number", "annual cost, yearly cost, cost per year, amount, award"),
    ),
}
