"""What an extract may not exceed. Each limit is well above the largest state's files."""

from smel_core.errors import InputError

FILE_BYTES = 8 * 10**9
UNPACKED_BYTES = 16 * 10**9
# Rosters compress 5 to 30 times. Small files are exempt, since they cannot do harm.
EXPANSION = 200
EXEMPT_BYTES = 32 * 10**6
ARCHIVE_MEMBERS = 1_000
COLUMNS = 1_000
LINE_CHARACTERS = 1_000_000
CELL_CHARACTERS = 2_000
ROWS = 200_000_000
# A workbook's sheet is held in memory whole, at 32 bytes for each cell of its rectangle.
SHEET_CELLS = 40_000_000
WORKBOOK_BYTES = 2 * 10**9
EXCEL_ROWS = 1_048_576
XLS_ROWS = 65_536

SPLIT_IT = "Export only the columns that smel needs, or one year to a file."


def too_large(place: str, cause: str, cure: str = SPLIT_IT) -> InputError:
    return InputError(f"{place}: {cause}.\n{cure}")


def check_file_size(place: str, size: int) -> None:
    if size > FILE_BYTES:
        raise too_large(place, f"the file is larger than the limit of {FILE_BYTES / 1e9:g} GB")


def check_expansion(place: str, packed: int, unpacked: int) -> None:
    if unpacked > UNPACKED_BYTES:
        raise too_large(place, f"it unpacks to more than the limit of {UNPACKED_BYTES / 1e9:g} GB")
    if unpacked > max(EXEMPT_BYTES, EXPANSION * packed):
        raise too_large(
            place,
            f"it unpacks to more than the limit of {EXPANSION} times its size",
            "If it really is an extract, save it as plain CSV.",
        )


def check_rows(place: str, rows: int) -> None:
    if rows > ROWS:
        raise too_large(place, f"it has {rows:,} rows, and the limit is {ROWS:,}")


def check_columns(place: str, columns: int) -> None:
    if columns > COLUMNS:
        raise too_large(place, f"it has {columns:,} columns, and the limit is {COLUMNS:,}")
