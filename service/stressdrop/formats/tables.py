"""Delimited tables as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import zip_longest

from stressdrop.errors import FormatError

_HEADER_WITHIN_LINES = 30
# A spreadsheet's #N/A or #DIV/0! is a broken value, and its row must not vanish.
_COMMENT = re.compile(r"#(?!(N/A|[A-Z/0]+[!?])$)")
_DECIMAL_COMMA = re.compile(r"(?:[-+]?\d+|.*\d:\d\d),\d+")


def split_rows(content: str, delimiter: str | None = None) -> list[tuple[int, list[str]]]:
    """Return each row that is not blank with its line number, trimmed and with decimal points."""
    lines = content[:20_000].split("\n")
    # Decimal commas can outnumber the delimiter, so count lines, and let the comma lose ties.
    delimiter = delimiter or max("\t;,", key=lambda mark: sum(mark in re.sub(r'"[^"]*"', "", line) for line in lines))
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


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")


def _column_names(cells: list[str], aliases: Mapping[str, str]) -> list[str]:
    names = (re.sub(r"\W+", "_", cell.lower()).strip("_") for cell in cells)
    return [aliases.get(name, name) for name in names]


def find_header(
    content: str, aliases: Mapping[str, str], is_header: Callable[[set[str]], bool]
) -> tuple[int, str] | None:
    """The header's line number and delimiter. A title or notes may stand above it."""
    for number, line in enumerate(content.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES], 1):
        for delimiter in "\t;,":
            if is_header(set(_column_names(line.split(delimiter), aliases)) - {""}):
                return number, delimiter
    return None


def named_rows(
    content: str, aliases: Mapping[str, str], is_header: Callable[[set[str]], bool]
) -> tuple[list[str], list[Row]]:
    """The columns, in lower case with underscores, and the rows under them. Rows that start with # are notes."""
    header = find_header(content, aliases, is_header)
    if header is None:
        raise FormatError("no row names the columns", "add a header row")
    header_line, delimiter = header
    from_header = "\n" * (header_line - 1) + content.split("\n", header_line - 1)[-1]
    (_, names), *rest = split_rows(from_header, delimiter)
    columns, rows = _column_names(names, aliases), []
    if not is_header(set(columns) - {""}):
        raise FormatError("the header's quotes are not balanced", "save it again as CSV", header_line)
    if repeated := [name for name in columns if name not in ("", "note") and columns.count(name) > 1]:
        raise FormatError(f"the column {repeated[0]} stands twice", "keep one", header_line)
    for line, cells in rest:
        if _COMMENT.match(cells[0]) or _column_names(cells, aliases) == columns:
            continue
        if any(cells[len(columns) :]):
            raise FormatError("this row has more cells than the header", "put text that holds commas in quotes", line)
        rows.append(Row(line, dict(zip_longest(columns, cells[: len(columns)], fillvalue=""))))
    return columns, rows
