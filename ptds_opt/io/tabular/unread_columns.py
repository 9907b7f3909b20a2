"""Columns of a visit list that look like a rule, by their titles or their cells, but are not read as one."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ptds_opt.errors import InputError
from ptds_opt.io.cells import DATE, is_like_duration, is_like_time_of_day, is_mark, names_time_of_day, tidy
from ptds_opt.io.day_headers import WINDOW_ROLES, day_role, names_appointment, speaks_of_time
from ptds_opt.io.headers import MARKS, heading, is_background, likely_role, misspelt_role, words
from ptds_opt.io.overrides import as_flag
from ptds_opt.io.skills import asks_nothing
from ptds_opt.io.source import quoted
from ptds_opt.io.tabular.columns import Columns
from ptds_opt.io.tabular.durations import noted_durations
from ptds_opt.io.tabular.table import Table
from ptds_opt.io.tabular.window_columns import half_day_column
from ptds_opt.io.written_times import written

# The patterns for titles are matched against their words, in lower case and parted by single spaces.
_NAMES_A_RULE = {
    "max_wait": re.compile(
        r"wait(?!(?:ing)? ?(?:list|room))|(?<!in)stabil|deadline|max\w* ?(?:time|age|delay)|wartez"
    ),
    "service_time": re.compile("servic|duration|dwell|dauer"),
    "technician_only": re.compile(r"\btechs?\b|techni(?:cia|cie|ker)|\bdro(?:ne?s?|hnen?)\b"),
}
_HINTS_AT_A_RULE = {
    "max_wait": re.compile(
        r"\b(?:limit|within|stable|tat|ttl|turn ?around|transit|transport\w*|expir\w*|viab\w*|shelf|life\w*"
        r"|hold\w*|cut ?off|frist|delai|plazo|estabilidad|time (?:critical|sensitive))\b"
        r"|haltbar|\bmax\w* .*\bage"
        r"|\b(?:to|at|in|reach) (?:the )?(?:lab|cent(?:er|re)|process|spin|centrifug|analy|deliver|return)"
    ),
    "service_time": re.compile(
        r"\b(?:on ?site|how long|duree|duracion|durata|duur"
        r"|time (?:needed|required|at|per|with|spent)"
        r"|(?:draw|sampling|collection|handling|procedure|stop|visit|task|job|work|care) time)\b"
        r"|\b(?:visit|appointment|appt|slot|stop) length|^length(?: min\w*| of \w*visit)?$"
    ),
    "technician_only": re.compile(
        r"\b(?:nurses?|rn|phlebotom\w*|ven[ie]punct\w*|venous|staff|clinician|professional|hcp|trained"
        r"|in person|assist(?!ed living)\w*|self (?:sampl|collect|test|swab)\w*|uavs?|fly\w*|flight"
        r"|by air|infirmier\w*|enfermer\w*|pflege\w*|fachkraft|tecnico)\b"
    ),
}
_IS_A_LIMIT = re.compile(r"\bstabil|\bmax\w* wait|\btime (?:limit|to lab|critical|sensitive)|haltbar")
_IS_A_LABEL = re.compile(
    r"\b(?:id|no|nr|number|ref|code|name|type|area|line|level|zone|room|list|count|notes?|comments?|remarks?)$"
)
_ABOUT_A_TIME = re.compile(
    r"time|appoint|\b(?:appt|slot|from|to|until|by|start|end|begin|due|eta|arriv\w*|schedul\w*|when|open\w*"
    r"|clos\w*|ready|before|after|deadline|termin|uhrzeit|zeit|von|bis|heure|hora\w*|rdv)\b"
)
_IS_A_WINDOW = re.compile(
    r"window|zeitfenster|\b(?:tw|time ?slot|ready time|due time|not (?:before|after)|availability)\b"
    r"|\b(?:earliest|latest)(?: (?:start|arriv|time|visit|min)|$)|^slot$"
    r"|\b(?:appointment|appt|preferred) time"
    r"|\b(?:mornings?|afternoons?|am|pm) only|\bavailable (?:from|until|to)"
)
_IS_A_DEADLINE = re.compile(r"deadline|cut ?off|\b(?:by|before|until|due|to lab)\b")
_HOURS = re.compile(r"(?:0?[5-9]|1\d|2[0-2])(?: ?(?:-|to) ?\d\d?)?")
_LIKE_A_TIME = re.compile(r"\d[:h]\d\d|\d ?(?:[ap]\.?m|uhr)\b|\b\d\d? ?- ?\d\d?\b")
_OTHER_RULES = {
    "skills": re.compile(r"\b(?:skills?|qualifications?|competenc\w+)\b"),
    "priority": re.compile(
        r"\b(?:prio(?:rity)?|urgen(?:t|cy)|triage|acuity)\b|^(?:stat|rank(?:ing)?|routine)$"
    ),
    "technician": re.compile(
        r"^(?:(?:assigned|preferred|named|required) )?(?:technician|tech|phlebotomist)$"
        r"|^assigned(?: to| nurse)?$"
    ),
}
_RULE_IN_WORDS = {
    "window": re.compile(
        r"(?:^|[;,.] )(?:(?:visit|arrive|come|only|not|must|be|there|home) )*"
        r"(?:before|after|between|app\w+t at) "
        r"\d\d?(?:[:.]\d\d| ?[ap]m)"
    ),
    "technician_only": re.compile(
        r"^drone$|\b(?:no|not by|not for|not suitable for) drones?\b|\bdrones? not\b"
        r"|\b(?:technician|tech|nurse|phlebotomist)[ -](?:only|required|needed)\b"
        r"|\b(?:needs|requires) (?:a )?(?:technician|nurse|phlebotomist)\b"
    ),
    "max_wait": re.compile(
        r"\b(?:stab(?:le|ility)|max\w*\.? wait|(?:lab\w*|spin|centrifuge|process|deliver)\w* (?:with)?in)\b"
        r"\D{0,12}\d[\d.,]* ?(?:min|h)|\bwithin \d[\d.,]* ?(?:min|h)\w* (?:to|at) (?:the )?lab"
        r"|[(<≤] ?\d[\d.,]* ?(?:min\w*|h|hrs?|hours?)(?:\)|$)|\bon ice\W{1,3}\d+ ?min|\d ?min\w* on ice"
    ),
}
_MAY_STATE_A_RULE = re.compile(r"dron|tech|nurse|phleb|before|after|between|t at|\d ?(?:min|h)")  # for speed
_STAFF = ("technician", "tech", "nurse", "phlebotomist")


def doubts_about_columns(table: Table, columns: Columns) -> Iterator[str]:
    """Refuses a column whose title and cells are both those of a rule that the list otherwise lacks."""
    stated = {*columns.at, *(MARKS if "drone_allowed" in columns.at else ())}
    windows = [columns.at[role] for role in WINDOW_ROLES if role in columns.at]
    halves = half_day_column(table, windows)
    for column in columns.free(table):
        title, cells = table.title(column), table.sample(column)
        if not cells or is_background(title) or column == halves:
            continue
        ignore = as_flag("ignore-column", title)
        if (
            roles := _resembled_day_rule(title, cells)
            or _resembled_roles(title, cells)
            or _unread_rule(table, column)
        ):
            flags = " or ".join(as_flag("column", f"{_rule_for(role, title)}={title}") for role in roles)
            remedy = f"give {flags} to read it, or {ignore} to pass it through"
            if roles[0] in _NAMES_A_RULE.keys() - stated and _is_certain(roles[0], title, cells):
                table.refuse(table.header, column, f"this may be {roles[0]}, and would be lost; {remedy}")
            yield f"column {quoted(title)} is not used, but may be {' or '.join(roles)}; {remedy}"
        else:
            yield from _rules_in_words(table, column, stated, windows)


def _most(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _resembled_day_rule(title: str, cells: Sequence[str]) -> list[str]:
    role = day_role(title) or ""
    text = " ".join(words(title))
    window = [role if role in WINDOW_ROLES else "latest" if _IS_A_DEADLINE.search(text) else "window"]
    times = [cell for cell in cells if names_time_of_day(cell) or _has_a_clock_time(cell)]
    clocks = [cell for cell in times if len(cell) > 2]  # "AM" may be somebody's initials
    if times == cells or 2 * len(clocks) >= len(cells) or (times and _ABOUT_A_TIME.search(text)):
        return window
    if _most(cells, lambda cell: DATE.fullmatch(tidy(cell))):  # a spreadsheet makes a date of 8-10
        return window if role and re.search("window|slot", text) and "date" not in text else []
    if _IS_A_LABEL.search(text):
        return ["priority"] if re.match("(?:priority|urgency|triage) (?:level|code|n[or])", text) else []
    says_only_when = all(map(_ABOUT_A_TIME.match, words(title)))
    is_time: Callable[[str], object] = str.isdigit if role in ("earliest", "latest") else _HOURS.fullmatch
    in_numbers = says_only_when and not _resembled_roles(title, cells) and _most(cells, is_time)
    if names_appointment(title) and _most(cells, lambda cell: "-" in cell and _HOURS.fullmatch(cell)):
        return window
    if _IS_A_WINDOW.search(text) or (
        _ABOUT_A_TIME.search(text)
        and heading(title).unit not in ("s", "min")
        and (_most(cells, is_like_time_of_day) or in_numbers)
    ):
        return window
    if _resembled_roles(title, cells) or (len(set(cells)) == 1 and len(cells) > 1):
        return []
    return [rule for rule, pattern in _OTHER_RULES.items() if pattern.search(text)][:1]


def _has_a_clock_time(cell: str) -> bool:
    """Beside a time zone or a part of the day, which `names_time_of_day` does not know."""
    with suppress(InputError):
        ends = written(cell) if ":" in cell else None
        return ends is not None and bool(ends.zone or ends.parts) and not (ends.days or ends.unread)
    return False


def _unread_rule(table: Table, column: int) -> list[str]:
    """The rule that the title names beyond doubt, for cells that were not understood."""
    title, cells = table.title(column), table.filled(column)
    role = day_role(title)
    if role in WINDOW_ROLES:
        has_times = any(_LIKE_A_TIME.search(text) and not DATE.fullmatch(text) for text in map(tidy, cells))
        is_meant = names_appointment(title) or (has_times and (role != "window" or speaks_of_time(title)))
        says_little = all(is_mark(cell) or asks_nothing(cell) or DATE.fullmatch(tidy(cell)) for cell in cells)
        return [role] if role and is_meant and not says_little else []
    tells_apart = len(set(table.column(column))) > 1 and not all(map(asks_nothing, cells))
    return [role] if role and role in ("priority", "skills") and tells_apart else []


def _resembled_roles(title: str, cells: Sequence[str]) -> list[str]:
    text = " ".join(words(title))
    is_label = bool(_IS_A_LABEL.search(text))
    timed = _most(cells, lambda cell: is_like_duration(cell) or noted_durations(cell).durations)
    timed = timed and not _most(cells, DATE.fullmatch)
    for role in () if is_label else _NAMES_A_RULE:
        fits = _most(cells, _says_who_goes) if role in MARKS else timed
        if fits and (_is_named(role, title) or _HINTS_AT_A_RULE[role].search(text)):
            return [role]
    if _IS_A_LIMIT.search(text) and not is_label:
        return ["max_wait"]
    if likely := likely_role(title):
        return [likely]
    in_time_units = heading(title).unit in ("s", "min", "h", "mm:ss") or text in ("min", "mins", "minutes")
    if (timed and in_time_units) or _most(cells, _is_plainly_a_duration):
        return ["max_wait", "service_time"]
    if not is_label and re.search(r"\bdrones?\b", text):
        return ["technician_only"]
    said = {tidy(cell) for cell in cells}
    return (
        ["technician_only"] if said & {"drone", "self", "any", "either"} and said.intersection(_STAFF) else []
    )


def _says_who_goes(cell: str) -> bool:
    return is_mark(cell) or tidy(cell) in ("required", "needed", "not required", "not needed")


def _is_plainly_a_duration(cell: str) -> bool:
    """With a unit that is hardly anything else: "5 m" may be a distance, and "3d" a flat."""
    return noted_durations(cell).is_plain and bool(re.search(r"\d ?(?:min|h|sec|std)|^00?:\d\d", tidy(cell)))


def _is_named(role: str, title: str) -> bool:
    roles = MARKS if role in MARKS else [role]
    return bool(_NAMES_A_RULE[role].search(" ".join(words(title))) or misspelt_role(title, roles))


def _is_certain(role: str, title: str, cells: Sequence[str]) -> bool:
    return _is_named(role, title) and _most(cells, is_mark if role in MARKS else is_like_duration)


def _rule_for(role: str, title: str) -> str:
    """A yes under "Drone" or "Self-sampling" means the opposite of a yes under "Nurse"."""
    text = " ".join(words(title))
    allows = re.search(r"\b(?:dro[nh]|uav|fly|flight|air|self)", text)
    denies = re.search(
        r"\b(?:no|not|non|cannot|un\w+|ban\w*|forbid\w*|prohib\w*|restrict\w*|exclu\w*)\b", text
    )
    return "drone_allowed" if role in MARKS and allows and not denies else role


def _rules_in_words(table: Table, column: int, stated: set[str], windows: list[int]) -> Iterator[str]:
    title = table.title(column)
    ignore = as_flag("ignore-column", title)
    notes = ((row, row.cells[column][:500].casefold()) for row in table.rows)
    suspects = [(row, note) for row, note in notes if _MAY_STATE_A_RULE.search(note)]
    for rule, pattern in _RULE_IN_WORDS.items():
        rows = [row for row, note in suspects if pattern.search(note)]
        if rule == "window":
            rows = [row for row in rows if not any(row.cells[at] for at in windows)]
        if rows and (rule == "window" or rule not in stated):
            remedy = f"put that in a column {rule}"
            yield (
                f"column {quoted(title)} is not used, but may state {rule} in {table.listed(rows)} "
                f"({quoted(rows[0].cells[column])}); {remedy}; {ignore} passes it through"
            )
