"""Gathers doubts about single cells, so that a long list with the same doubt in each row gets one warning."""

from collections import defaultdict
from collections.abc import Iterator

from ptds_opt.io.tabular.table import Row, Table

_MOST = 20  # warnings


class CellDoubts:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._first: dict[tuple[int, str], str] = {}
        self._rows: dict[tuple[int, str], dict[int, Row]] = defaultdict(dict)

    def add(self, row: Row, column: int, doubt: str, kind: str = "") -> None:
        """Of a column's doubts that are equal, or of one `kind`, only the first is spelt out."""
        key = column, kind or doubt
        self._first.setdefault(key, f"{self._table.place(row, column)}: {doubt}")
        self._rows[key][row.number] = row

    def __iter__(self) -> Iterator[str]:
        keys = list(self._first)
        for key in keys[:_MOST]:
            _, *others = self._rows[key].values()
            yield self._first[key] + (f"; likewise {self._table.listed(others)}" if others else "")
        if rest := {number: row for key in keys[_MOST:] for number, row in self._rows[key].items()}:
            rows = [rest[number] for number in sorted(rest)]
            yield f"more cells are in doubt in these ways, in {self._table.listed(rows)}"
