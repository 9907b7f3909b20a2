"""Finds the columns of a list that hold an address, and places a row by its coordinates or else by them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ptds_opt.io import cells
from ptds_opt.io.addresses import AddressBook
from ptds_opt.io.headers import ADDRESS_ROLES, PLACE_ROLES, heading
from ptds_opt.io.tabular.place_columns import is_pair, place_in
from ptds_opt.io.tabular.table import Row, Table
from ptds_opt.text import unguard

MATCH_TITLE = "address match"  # of the column that `ptds locate` adds

_OWNER = "(?:patient|customer|client|visit|home|full|postal|pickup|collection|start|staff|wohn)?s?"
_ADDRESS = "(?:street)?(?:add?ress?e?|addr|anschrift|direccion|indirizzo|morada|endereco)"
_STREET = "(?:street|strasse|str|road|rue|voie|calle|via|straat|ulica)(?:name|naam)?"
_HOUSE = "(?:house|haus|huis|building|street|door|h)(?:number|nummer|num|no|nr)|numerocivico|civico|house"
_HOUSE += "|n(?:ume)?rdomu"
_SUFFIX = "(?:huisnummer)?toevoeging|huisletter|(?:hausnummern?|hausnr)zusatz|(?:house)?numbersuffix"
# Such titles mean the number's suffix only beside it, and only above cells that can be one.
_LIKE_A_SUFFIX = re.compile(
    "(?:adress|nr)?zusatz|toev|suffixe?|addition|lettera?|letra|buchstabe|esponente|bis(?:ter)?|indice"
)
_A_SUFFIX = re.compile(r"[-/]?(?:[a-z]|\d{1,3}|bis|ter|quater|i{2,3}|hs|bg|1/2|½)", re.IGNORECASE)
# The matcher joins such a word to the street's name when it stands on a line of its own.
_DIRECTION = re.compile(r"[nsew]\.?|[ns]\.?[ew]\.?|(?:north|south) ?(?:east|west)?|east|west", re.IGNORECASE)
_WORD = re.compile(r"[A-Za-z]+\.?")
_OF_THE_STREET = re.compile("(?:street)?(?:pre|post)?dir(?:ection(?:al)?)?|quadrant|street(?:type|suffix)")
_NUMBER = "no|nr|n|num|number|nummer|numero"
_POSTCODE = "post(?:al)?code|zip(?:code)?|plz|postleitzahl|codepostal|codigopostal|cp|npa|cap|kodpocztowy"
_TOWN = "(?:post)?town|city|village|suburb|locality|municipality|(?:wohn)?ort|stadt|gemeinde|ville|commune"
_TOWN += "|localite|ciudad|localidad|citta|comune|(?:woon)?plaats|poblacion|municipio|miasto|miejscowosc"
_TITLES = {
    "address": f"{_OWNER}{_ADDRESS}(?:line|zeile)?1?|home|{_STREET}(?:and|und)?(?:{_HOUSE}|{_NUMBER})",
    "street": f"{_OWNER}(?:addr)?{_STREET}1?",
    "house_number": f"{_OWNER}(?:addr)?(?:{_HOUSE})",
    "number_suffix": _SUFFIX,
    **{f"address_{line}": f"{_OWNER}(?:{_ADDRESS}|street)(?:line|zeile)?{line}" for line in (2, 3)},
    "postcode": f"{_OWNER}(?:addr)?(?:{_POSTCODE})+(?:{_TOWN})?",
    "town": f"{_OWNER}(?:addr)?(?:{_TOWN})+",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _TITLES.items()}
_AT_THE_CENTER = re.compile(r"(?:the )?(?:cent(?:er|re)|depot|lab|laboratory|base|hub|none)")


def unguarded(table: Table) -> Table:
    """A list with the column MATCH_TITLE is one that we wrote, guarding its formulas."""
    if MATCH_TITLE not in table.header.cells:
        return table
    header, *rows = (Row(number, list(map(unguard, texts))) for number, texts in (table.header, *table.rows))
    return replace(table, header=header, rows=rows)


def address_role(title: str) -> str | None:
    name = heading(title).name
    return next((role for role, form in _PATTERNS.items() if len(name) < 40 and form.fullmatch(name)), None)


def names_address(titles: Iterable[str]) -> bool:
    return any(address_role(title) in ("address", "street") for title in titles)


def address_columns(table: Table, free: Sequence[int], chosen: Mapping[str, int]) -> dict[str, int]:
    """Where each part of the address is; nothing if there is no street."""
    found = dict(chosen)
    for column in free:
        if (role := address_role(table.header.cells[column])) and table.filled(column):
            found.setdefault(role, column)
    if found.keys() >= {"address", "street"}:  # the one may be a house's name, or the whole address again
        unused = "street" if "street" not in chosen and _has_numbers(table, found["address"]) else "address"
        del found["street" if "address" in chosen else unused]
    if (street := found.get("address", found.get("street"))) is None:
        return {}
    if "house_number" not in found and not _has_numbers(table, street):
        before = street - 1 - (street - 1 in free and _holds_suffixes(table, street - 1))
        beside = [at for at in (street + 1, before) if at in free]  # elsewhere "No." counts the rows
        numbers = [at for at in beside if re.fullmatch(_NUMBER, heading(table.header.cells[at]).name)]
        found |= dict(zip(["house_number"], numbers, strict=False))
    spare = [at for at in free if at not in found.values() and table.filled(at)]
    if (after := found.get("house_number", street) + 1) in spare and _holds_suffixes(table, after):
        found.setdefault("number_suffix", after)
    words = [at for at in spare if at not in found.values() and _holds_words_of_streets(table, at)]
    lines = [role for role in ("address_2", "address_3") if role not in found]
    return found | dict(zip(lines, words, strict=False))


def _holds_suffixes(table: Table, column: int) -> bool:
    is_titled = _LIKE_A_SUFFIX.fullmatch(heading(table.header.cells[column]).name)
    sample = table.sample(column)
    return bool(is_titled) and 2 * sum(bool(_A_SUFFIX.fullmatch(cell)) for cell in sample) >= len(sample)


def _holds_words_of_streets(table: Table, column: int) -> bool:
    """A column "Direction" may also say how to get there, or whether a sample is fetched or brought."""
    name = heading(table.header.cells[column]).name
    form = _WORD if name.endswith(("type", "suffix")) else _DIRECTION
    return bool(_OF_THE_STREET.fullmatch(name)) and all(map(form.fullmatch, table.sample(column)))


def _has_numbers(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return 2 * sum(bool(re.search(r"\d", cell)) for cell in sample) > len(sample)


def address_in(row: Row, columns: Mapping[str, int]) -> str:
    """On one line. Empty without a street."""
    said = {role: row.cells[at] for role, at in columns.items() if not cells.is_blank(row.cells[at])}
    texts = (cells.plain_id(said.get(role, "")) for role in ADDRESS_ROLES)
    # Some exporters write every number with decimals.
    first, street, number, suffix, *rest = (re.sub(r"^(\d+)[.,]00?$", r"\1", text) for text in texts)
    line = first or street
    kinds = [text for text in rest[:2] if _WORD.fullmatch(text) and not _DIRECTION.fullmatch(text)]
    if street and " " not in street and kinds and any(map(_DIRECTION.fullmatch, rest[:2])):
        rest.remove(kinds[0])  # of "Main", "S" and "St", the matcher joins only one to the name
        line = f"{line} {kinds[0]}"
    return ", ".join(filter(None, [_numbered(line, number, suffix), *rest])) if line else ""


def _numbered(line: str, number: str, suffix: str) -> str:
    """The line with the number and its suffix, unless it has them at one of its ends."""
    addition = f"{'-' if suffix.isdecimal() else ' '}{suffix}" if suffix else ""
    stated = rf"{re.escape(number)}(?!\d)" if number else r"\d+(?!\d)"
    whole = rf"{stated}(?P<suffix>[\s/-]*{re.escape(suffix)})?" if suffix else rf"{stated}(?P<suffix>)"
    ends = (re.search(end, line, re.IGNORECASE) for end in (rf"(?<![^\s,]){whole}$", rf"^{whole}(?=[\s,])"))
    if found := next(filter(None, ends), None):
        return line if found["suffix"] else line[: found.end()] + addition + line[found.end() :]
    return f"{line} {number}{addition}" if number else ", ".join(filter(None, [line, suffix]))


def starts_at_center(row: Row, columns: Mapping[str, int], address: Mapping[str, int]) -> bool:
    """Whether a row of a staff list leaves the home blank, or says "lab" there."""
    street = [at for role, at in address.items() if role in ("address", "street")]
    stated = [row.cells[at] for at in (*(columns[role] for role in PLACE_ROLES if role in columns), *street)]
    return all(cells.is_blank(cell) or _AT_THE_CENTER.fullmatch(cell.casefold()) for cell in stated)


def has_coordinates(row: Row, columns: Mapping[str, int]) -> bool:
    return any(not cells.is_blank(row.cells[columns[role]]) for role in PLACE_ROLES if role in columns)


def place_or_address(
    table: Table,
    row: Row,
    columns: Mapping[str, int],
    address: Mapping[str, int],
    numbers: cells.Numbers,
    book: AddressBook | None,
    name: str,
) -> dict[str, Any]:
    """As `place_in`. `name` is the file's."""
    if book is None or not address or has_coordinates(row, columns):
        return place_in(table, row, columns, numbers)
    if is_pair(row.cells[first := address.get("address", address.get("street", 0))]):
        return place_in(table, row, {"lat_lon": first}, numbers)
    return book.place(row_name(name, table, row), address_in(row, address))._asdict()


def row_name(name: str, table: Table, row: Row) -> str:
    """By which the address book knows a row of the file `name`."""
    return f"{name}: {table.label(row)}"
