"""A trial's result as text."""

import textwrap

from baotin_sim.trials.trial import Result, Row


def describe(result: Result) -> str:
    lines = [result.title, ""]
    for rows in result.tables.values():
        lines += [*grid(rows), ""]
    for note in result.notes:
        lines += textwrap.wrap(note, 100)
    for target in result.targets:
        bound = "at least" if target.at_least else "at most"
        lines.append(
            f"  {'met   ' if target.met else 'MISSED'} {target.name}: "
            f"{_cell(target.value)} ({bound} {target.limit:g})"
        )
    return "\n".join(lines) + "\n"


def grid(rows: list[Row]) -> list[str]:
    columns = []
    for key in dict.fromkeys(key for row in rows for key in row):
        cells = [key, *(_cell(row.get(key)) for row in rows)]
        is_text = any(isinstance(row.get(key), str) for row in rows)
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:g}" if isinstance(value, float) else str(value)
