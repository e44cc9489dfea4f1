"""Delimited tables as spreadsheets save them."""

import csv
import io
import re

from stressdrop.errors import FormatError

_DECIMAL_COMMA = re.compile(r"(?:[-+]?\d+|.*\d:\d\d),\d+")


def split_rows(content: str) -> list[tuple[int, list[str]]]:
    """Return each row that is not blank with its line number, trimmed and with decimal points."""
    lines = content[:20_000].split("\n")
    # Decimal commas can outnumber the delimiter, so count lines, and let the comma lose ties.
    delimiter = max("\t;,", key=lambda mark: sum(mark in re.sub(r'"[^"]*"', "", line) for line in lines))
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            cells = [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]
            if any(cells):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise FormatError(f"the table is malformed ({error})", "save it again as CSV", reader.line_num) from None
    return rows
