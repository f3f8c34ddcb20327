"""Which sheets of a file to read, and how many times."""

from smel_core.config.inputs import INPUTS, Kind

from ..columns.headers import places
from ..columns.mapping import Field, Wanted, find_field, for_subject
from ..columns.subjects import PLACE, subject_in_names
from ..parsing import former
from ..parsing.years import year_in_names
from ..sheet import Header, Sheet
from . import history


def is_later(sheet: Sheet, header: Header, kind: Kind, wanted: list[Wanted], through: int | None) -> bool:
    """Whether the sheet takes its year from its name, and that year is not to be read."""
    if through is None or not INPUTS[kind].is_yearly or (year_in_names(sheet.names) or 0) <= through:
        return False
    dating = _dating_fields(sheet, header, wanted)
    return not (history.years_of(sheet, dating) or any(field.form == "year" for field in dating))


def _dating_fields(sheet: Sheet, header: Header, wanted: list[Wanted]) -> list[Field]:
    found = (find_field(sheet, header, item) for item in wanted if item.column.form in ("year", "date"))
    return list(filter(None, found))


def is_set_aside(sheet: Sheet, header: Header, wanted: list[Wanted]) -> bool:
    """Whether one of its names says that it lists former staff, or aides with no role to show it."""
    if sheet.reading.settings.sheets:
        return False
    if any(map(former.lists_former_staff, sheet.names)):
        who, is_aside = "former staff", not history.years_of(sheet, _dating_fields(sheet, header, wanted))
    else:
        who = "staff who do not teach"
        is_aside = any(map(former.lists_other_staff, sheet.names)) and not any(
            find_field(sheet, header, item) for item in wanted if item.column.name == "role"
        )
    if is_aside:
        message = f"{sheet.place} lists {who}, by its name, and was not read. Rename it if that is wrong."
        sheet.reading.report("warning", "sheet_not_read", message)
    return is_aside


def by_subject(sheet: Sheet, header: Header, wanted: list[Wanted]) -> list[list[Wanted]]:
    """What to look for in each pass over the sheet: one pass, or one for each subject that has a column."""
    subjects = getattr(sheet.reading.settings, "subjects", ())
    sources = [source for item in wanted if item.column.name == "score" for source in item.sources]
    templates = [source.column for source in sources if source.column and PLACE in source.column]
    here = [name for name in subjects if any(places(header, t.replace(PLACE, name)) for t in templates)]
    if here and (absent := [name for name in subjects if name not in here]):
        message = f"{sheet.place} has no column of scores for {' or '.join(absent)}."
        sheet.reading.report(
            "info" if subject_in_names(sheet.names) else "warning", "column_missing", message
        )
    return [for_subject(wanted, name) for name in here] or [wanted]
