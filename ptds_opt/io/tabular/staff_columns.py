"""What the columns of a staff list mean, and which sheet of a workbook is one."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ptds_opt.errors import InputError
from ptds_opt.io.cells import DATE, is_mark, names_time_of_day, tidy
from ptds_opt.io.day_headers import PERSON, WINDOW_ROLES, day_role, title_key
from ptds_opt.io.headers import ADDRESS_ROLES, COORDINATES, PLACE_ROLES, heading, is_background, titled, words
from ptds_opt.io.overrides import ColumnChoice, Overrides, as_flag
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.address_columns import MATCH_TITLE, address_columns, names_address
from ptds_opt.io.tabular.place_columns import is_pair, qualified_places
from ptds_opt.io.tabular.table import Table, no_such_column
from ptds_opt.io.written_times import written

NAMES = ("first_name", "name", "last_name", "code")  # in the order in which a name is put together

_TITLES = {
    "name": rf"(?:{PERSON}|full|display)?(?:name|nom|nombre)|{PERSON}s?|person|who",
    "first_name": "(?:first|given|fore|vor)name|prenom",
    "last_name": "(?:last|family|sur|nach)name",
    "code": rf"{PERSON}?(?:id|code|initials)|{PERSON}(?:no|nr|number)",
    "status": rf"(?:{PERSON}|work|duty|employment|todays?)?status(?:today)?|(?:working|in)?today|attendance"
    "|statut|estado|stato|anwesenheit|presence|verfugbar(?:keit)?|presente|activo|actif|aanwezig"
    "|(?:is)?(?:active|available|working|onduty|onshift|here|rostered|present|anwesend|aktiv|disponible)(?:today)?",
    "absent": "(?:absent|off(?:duty|sick)?|away|sick|unavailable|(?:on|annual|sick)?leave|holiday)(?:today)?"
    "|not(?:available|working|in|here|onduty)(?:today)?|inactive"
    "|absence(?:reason|type)?|leavetype|abwesen(?:d|heit)|krank|urlaub|ausente",
    "skills": "can(?:do)?|training|trained(?:in|for)|capabilities",
}
# Titles that mean the ends of a shift only above times.
_ENDS = {
    "earliest": re.compile("(?:time|clock|sign|check|log)?(?:in|on)(?:time|at)?|arrives?|kommt|entrada"),
    "latest": re.compile(
        "(?:time|clock|sign|check|log)?(?:out|off)(?:time|at)?|leaves?|finishes|geht|salida"
    ),
}
_SHIFT = re.compile("shift|work(?:ing)?|duty|schicht|dienst|arbeits|horaires?|turno|^orario|werktijd(?:en)?")
_OR_A_STATUS = re.compile("availab|^(?:duty|work|dienst|scheduled)$")  # above anything but times
_SHEET = re.compile(rf"\b(?:{PERSON}s?|team|rota|roster|shifts?|crew|person(?:nel|al)|dienstplan)\b")
_ADDRESS = re.compile(r"\b(?:home|address|post ?code|lat|latitude)\b")
_UNREAD = re.compile(
    r"\b(?:shift|start|end|hours|breaks?|lunch|pause|trips?|capacity|cool ?box|max\w*|skills?|speed|lat\w*)\b"
)
_LIKE_HOURS = re.compile(
    r"(?<![\w./-])\d\d?(?:[:.h]\d\d)? ?(?:[ap]m?|h)? ?(?:-|to|bis|à) ?\d\d?(?![\d/-])|\d:\d\d"
)


def staff_role(title: str) -> str | None:
    name = title_key(title)
    if role := next((role for role, pattern in _TITLES.items() if re.fullmatch(pattern, name)), None):
        return role
    role = day_role(_SHIFT.sub("time", name))
    return (
        role
        if role in (*WINDOW_ROLES, "skills") and not is_background(title) and name not in ("date", "day")
        else None
    )


def as_chosen(titles: Sequence[str], given: Overrides) -> list[str]:
    """The titles, with the usual one of its rule in place of each that --staff-column names."""
    rules = {at: choice.role for choice in given.staff_column for at in titled(titles, choice.title)}
    return ["" if rules.get(at) == "none" else rules.get(at, title) for at, title in enumerate(titles)]


def staff_score(titles: Sequence[str], given: Overrides) -> int:
    titles = as_chosen(titles, given)
    roles = set(map(staff_role, titles)) - {None}
    return len(roles) + len(_home_columns(titles)) if roles.intersection(NAMES) else 0


def staff_sheet(headers: Mapping[str, Sequence[str]], names_suffice: bool) -> str | None:
    """The sheet that its name shows to be the staff's, or else the only one that its titles do."""
    fitting = []
    for sheet, titles in headers.items():
        roles, names = set(map(staff_role, titles)), [heading(title).name for title in titles]
        has_hours, has_place = bool(roles.intersection(WINDOW_ROLES)), bool(_home_columns(titles))
        has_home = has_place or names_address(titles)
        has_rules = has_hours or "skills" in roles
        is_named = _SHEET.search(" ".join(words(sheet))) and not re.search(
            "visit|patient", " ".join([sheet.lower(), *names])
        )
        if is_named and (has_rules or (roles & set(NAMES[:-1]) and (has_home or names_suffice))):
            return sheet
        of_people = any(re.match(PERSON, name) for name in names[:2]) or (has_hours and "skills" in roles)
        if has_rules and (any("shift" in name for name in names) or (of_people and not has_place)):
            fitting.append(sheet)
    return fitting[0] if len(fitting) == 1 else None


def _end_named(title: str) -> str | None:
    return next((end for end, pattern in _ENDS.items() if pattern.fullmatch(title_key(title))), None)


def _home_columns(titles: Sequence[str]) -> dict[str, int]:
    found = {heading(title).role: column for column, title in enumerate(titles)}
    plain = [{role: found[role] for role in roles} for roles in COORDINATES if found.keys() >= set(roles)]
    starts = ["" if {"end", "finish"}.intersection(words(title)) else title for title in titles]
    return next(iter(plain or qualified_places(starts)), {})


class StaffColumns:
    """Where each role is `at`, the `home` by coordinates or by `address`, and the `free` columns.

    `attendance` has the role of every column that may say who is away. It raises nothing until `check`.
    """

    def __init__(self, table: Table, given: Overrides) -> None:
        self._table, self._given = table, given
        self._titles = [table.title(column) for column in range(len(table.header.cells))]
        chosen = {at: choice for choice in given.staff_column for at in self._columns_of(choice)[:1]}
        self.at = {each.role.replace("shift", "window"): at for at, each in chosen.items()}
        self.at.pop("none", None)
        self.free = [at for at, title in enumerate(self._titles) if at not in chosen and title != MATCH_TITLE]
        self.address = self._take_address()
        self.home = self._take_home()
        self._repeated: list[tuple[int, int]] = []
        self.attendance = {at: role for role, at in self.at.items() if role in ("status", "absent")}
        self._take_by_titles(chosen_roles=set(self.at))
        self.attendance |= {self.at[role]: "shift" for role in WINDOW_ROLES if role in self.at}
        self.units = {
            role: (at in chosen and chosen[at].unit) or heading(self._titles[at]).unit
            for role, at in self.at.items()
        }

    def check(self) -> None:
        """Refuse columns that cannot be used as they are."""
        table, taken = self._table, set[int]()
        for choice in self._given.staff_column:
            if not (columns := self._columns_of(choice)) and choice.role != "none":
                raise InputError(f"--staff-column: {no_such_column(choice.title, self._titles)}")
            if columns[1:] or taken.intersection(columns):
                raise InputError(f"--staff-column: {quoted(choice.title)} must be one column, with one rule")
            taken.update(columns)
        for first, second in self._repeated:
            flag = as_flag("staff-column", f"none={table.title(second)}")
            cause = f"{quoted(table.title(first))} says the same; keep one, or give {flag}"
            table.refuse(table.header, second, cause)
        if not self.at.keys() & set(NAMES):
            raise InputError("no column holds the names; choose one with --staff-column name=HEADER")
        if self.home and set(self.home) not in map(set, COORDINATES):
            raise InputError("--staff-column: a home needs lat and lon, or x and y, or lat_lon alone")

    def doubts(self) -> Iterator[str]:
        for choice in self._given.staff_column:
            if not self._columns_of(choice):
                yield f"--staff-column: {no_such_column(choice.title, self._titles)}"
        for column in self.free:
            title, cells = self._table.title(column), self._table.filled(column)
            text, unused = " ".join(words(title)), f"column {quoted(title)} is not used"
            is_history = is_background(title) or "date" in words(title)  # such as the start of a contract
            has_numbers = re.search(r"\d", "".join(cells)) and not is_history
            if (
                not (self.home or self.address)
                and _ADDRESS.search(text)
                and not re.search("mail|phone", text)
            ):
                yield f"{unused}, so everyone starts at the laboratory; a home needs lat and lon, or --map"
            elif rule := self._resembled_hours(column):
                read, skip = (as_flag("staff-column", f"{each}={title}") for each in (rule, "none"))
                yield f"{unused}, but may give hours; give {read} to read it, or {skip}"
            elif (has_numbers and _UNREAD.search(text)) or any(map(names_time_of_day, cells)):
                yield f"{unused}: a staff list gives a name, one shift, skills and a home"

    def _columns_of(self, choice: ColumnChoice) -> list[int]:
        return titled(self._titles, choice.title)

    def _take_address(self) -> dict[str, int]:
        chosen = {role: self.at.pop(role) for role in ADDRESS_ROLES if role in self.at}
        if self._given.map is None:
            self.free += chosen.values()
            return {}
        address = address_columns(self._table, self.free, chosen)
        self.free = [at for at in self.free if at not in address.values()]
        return address

    def _take_home(self) -> dict[str, int]:
        chosen = {role: at for role, at in self.at.items() if role in PLACE_ROLES}
        rules = {at: role for role, at in chosen.items()}
        titles = [rules.get(at, title if at in self.free else "") for at, title in enumerate(self._titles)]
        home = _home_columns(titles)
        if chosen:
            home = (home if home.keys() >= chosen.keys() else {}) | chosen
        elif not home:
            pairs = [at for at in self.free if any(map(is_pair, self._table.sample(at)))]
            home = dict(zip(["lat_lon"], pairs, strict=False))
        self.at |= home
        self.free = [at for at in self.free if at not in home.values()]
        return home

    def _take_by_titles(self, chosen_roles: set[str]) -> None:
        filled = [at for at in self.free if self._table.filled(at)]
        roles = {at: self._role(at) for at in filled}
        has_hours = {*roles.values(), *self.at}.intersection(WINDOW_ROLES)
        for column, role in roles.items():
            if role == "status" and not has_hours and self._has_ranges(column):
                role = "window"  # as under "Available"
            if role == "window" and "earliest" in has_hours and not self._has_figures(column):
                self.attendance[column] = "shift_name"
            elif role in ("status", "absent") and role not in chosen_roles:
                self.attendance[column] = role
                self.at.setdefault(role, column)
            elif role and role not in self.at:
                self.at[role] = column
            elif role in {*WINDOW_ROLES, "skills"} - chosen_roles:
                self._repeated.append((self.at[role], column))
        if not self.at.keys() & set(NAMES):  # an empty one, whose cells are then asked for
            unfilled = (at for at in self.free if staff_role(self._titles[at]) in NAMES)
            self.at |= dict(zip(["name"], unfilled, strict=False))
        self.free = [at for at in filled if at not in (*self.at.values(), *self.attendance)]

    def _role(self, column: int) -> str | None:
        title, cells = self._table.header.cells[column], self._table.filled(column)
        role, name = staff_role(title), title_key(title)
        if self._has_times(column) and not all(map(is_mark, cells)):
            end = _end_named(title)
            if end and (role != "absent" or any(map(_ENDS["earliest"].fullmatch, self._keys()))):
                return end
        elif name == "in" or (role == "window" and _OR_A_STATUS.search(name)):
            return "status"
        if role == "window" and "shift" not in title.lower() and not self._has_ranges(column):
            return None  # such as the number of hours
        if role in ("earliest", "latest") and not self._has_times(column):
            return None  # such as a date or a place
        return role

    def _keys(self) -> list[str]:
        return list(map(title_key, self._titles))

    def _has_times(self, column: int) -> bool:
        return any(ends and ends.is_evident for ends in map(written, self._table.filled(column)))

    def _has_figures(self, column: int) -> bool:
        """Unlike the name of a shift, such as "Evening"."""
        return self._has_times(column) and any(map(str.isdigit, "".join(self._table.filled(column))))

    def _has_ranges(self, column: int) -> bool:
        found = map(written, self._table.filled(column))
        return any(ends and ends.is_evident and not ends.is_single for ends in found)

    def _resembled_hours(self, column: int) -> str | None:
        """The rule that a free column may be meant for. In a list without hours, its cells suffice."""
        title = self._table.title(column)
        cells = [text for text in map(tidy, self._table.filled(column)) if not DATE.fullmatch(text)]
        role = staff_role(title) or _end_named(title)
        lacks_hours = not self.at.keys() & set(WINDOW_ROLES)
        if role in ("earliest", "latest") and role not in self.at and "window" not in self.at:
            return (
                role if any(re.search(r"\d", cell) for cell in cells) or (cells and not lacks_hours) else None
            )
        if role == "window" and lacks_hours and not any(re.search(r"\d", cell) for cell in cells):
            return "shift" if cells else None  # such as "Early" and "Late"
        has_hours = any(map(_LIKE_HOURS.search, cells)) and not is_background(title)
        return "shift" if has_hours and (lacks_hours or role == "window") else None
