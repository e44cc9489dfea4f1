"""Write the reference pages that come from the code: python tools/write_reference.py"""

import tempfile
from enum import EnumType
from pathlib import Path
from typing import get_args

import typer.main

import stressdrop
from stressdrop.cli import app

DOCS = Path(__file__).parents[1] / "docs"
MARK = "<!-- Written by tools/write_reference.py. -->"


def _cell(text):
    return " ".join(text.split()).replace("|", "\\|")


def sql_reference():
    with tempfile.TemporaryDirectory() as home:
        Path(home, "settings.toml").write_text("report = false")
        stressdrop.ingest(home=home)
        views = stressdrop.query(
            """SELECT view_name, views.comment,
                list([column_name, data_type, columns.comment] ORDER BY column_index) AS columns
            FROM duckdb_views() AS views JOIN duckdb_columns() AS columns
                ON view_name = table_name AND views.schema_oid = columns.schema_oid
            WHERE NOT views.internal GROUP BY ALL ORDER BY view_name""",
            home=home,
        )
    lines = [
        "# SQL reference",
        MARK,
        "The views of `published/stressdrop.duckdb`. Times are UTC. A value that could not be determined is NULL "
        "beside a reason. The schema `store` is private.",
    ]
    for name, comment, columns in (view.values() for view in views.to_pylist()):
        lines += [f"## {name}", comment]
        if not name.startswith("latest_"):
            rows = [f"| `{column}` | {kind} | {_cell(meaning)} |" for column, kind, meaning in columns]
            lines.append("\n".join(["| Column | Type | Meaning |", "|---|---|---|", *rows]))
    return "\n\n".join(lines) + "\n"


def _commands(group, prefix):
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def command_reference():
    lines = [
        "# Commands",
        MARK,
        "Data go to standard output, and logs and progress to standard error. The exit status is 0 when done "
        "(rejected files and an empty selection are reported outcomes), 1 on failure and 2 on wrong usage. "
        "`--home DIR` names the home for any command that has one; the default is `$STRESSDROP_HOME`, "
        "or else `./stressdrop-home`.",
    ]
    for name, command in _commands(typer.main.get_command(app), "stressdrop"):
        rows = []
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            label = parameter.opts[0] if is_option else parameter.metavar or parameter.name.upper()
            declared = parameter.type_descriptor.annotation
            kinds = [kind for kind in (declared, *get_args(declared)) if isinstance(kind, EnumType)]
            choices = [choice for kind in kinds for choice in kind]
            meaning = (parameter.help or "") + (f" One of: {', '.join(choices)}." if choices else "")
            if parameter.default is not None and parameter.default is not False:
                meaning += f" Default: {parameter.default}."
            if label != "--home":
                rows.append(f"| `{_cell(label)}` | {_cell(meaning)} |")
        lines += [f"## {name}", _cell(command.help)]
        lines += ["\n".join(["| | |", "|---|---|", *rows])] if rows else []
    return "\n\n".join(lines) + "\n"


PAGES = {"sql.md": sql_reference, "commands.md": command_reference}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / page).write_text(make(), encoding="utf-8")
