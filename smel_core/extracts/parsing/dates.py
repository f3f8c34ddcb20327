"""Dates, in the usual spellings."""

import datetime as dt
import re

# What systems write when they have no date.
PLACEHOLDERS = (dt.date(1899, 12, 30), dt.date(1899, 12, 31), dt.date(1900, 1, 1), dt.date(9999, 12, 31))
# The days that dates are counted from: in Excel, in workbooks from old Macs, and in SAS and Stata.
EXCEL_DAY_ZERO, MAC_DAY_ZERO, SAS_DAY_ZERO = dt.date(1899, 12, 30), dt.date(1904, 1, 1), dt.date(1960, 1, 1)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_IN_2050 = 54_789


def as_excel_day(text: str, day_zero: dt.date) -> str:
    """A day's number that counts from `day_zero`, as the number that Excel usually gives that day."""
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        shifted = int(serial[1]) + (day_zero - EXCEL_DAY_ZERO).days
        return str(shifted) if shifted < _DAY_IN_2050 else text  # or else it came from Excel as it is
    return text


def read_date(text: str, *, day_first: bool) -> dt.date | None:
    """A date with no time. `day_first` matters only where the month is a number and the year is last."""
    try:
        return _read(text.lower(), day_first)
    except ValueError:
        return None


def birth_year(text: str) -> int | None:
    """The year of a date of birth or of a bare year. Two digits are taken to be those of an adult."""
    day = re.sub(r"(?i)[t ,:]+\d\d?:\d\d.*$", "", text)
    day = re.sub(r"^([12])[,. ]?(\d{3})(?:[.,]0+)?$", r"\1\2", day)
    date = read_date(day, day_first=False) or read_date(day, day_first=True)
    if date is None or date in PLACEHOLDERS:
        return None
    year = date.year - 100 * (date.year > 2020 and str(date.year) not in day)
    return year if 1900 < year < 2150 else None


def _read(text: str, day_first: bool) -> dt.date | None:
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        return EXCEL_DAY_ZERO + dt.timedelta(int(serial[1]))
    if year_alone := re.fullmatch(r"((?:19|20)\d\d)(?:\.0)?", text):
        return dt.date(int(year_alone[1]), 8, 1)
    if packed := re.fullmatch(r"((?:19|20)\d\d)([01]\d)(\d\d)(?:\.0)?", text):
        return dt.date(*map(int, packed.groups()))
    text = re.sub(r"^(\d\d?)(\d\d)((?:19|20)\d\d)$", r"\1/\2/\3", text)
    numbers = re.findall(r"\d{1,9}", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]{3,}", text) if word[:3] in _MONTHS]
    if months and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return dt.date(_year(year), months[0], int(day))
    if months and len(numbers) == 1 and len(numbers[0]) == 4:
        return dt.date(int(numbers[0]), months[0], 1)
    if not re.fullmatch(r"\d+(?:[-/. ]+\d+){1,2}\.?", text):
        return None
    if len(numbers) == 2:
        month, year = sorted(numbers, key=len)
        return dt.date(int(year), int(month), 1) if len(year) == 4 else None
    if len(numbers[0]) == 4:
        return dt.date(*map(int, numbers))
    day, month = numbers[:2] if day_first else numbers[1::-1]
    return dt.date(_year(numbers[2]), int(month), int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 50 else 2000)
