"""Appointments and shifts as people write them: "8-10", "9-11am", "before 10", "10:30 ±15".

Every word of a cell is used, or is harmless, or ends up in `Written.unread` for a warning to name.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ptds_opt.io.cell_words import Token, as_written
from ptds_opt.io.cells import DATE, is_blank
from ptds_opt.io.time_words import PARTS_OF_DAY, date_and_rest, time_tokens
from ptds_opt.model.units import parse_minutes

# The forms are matched against the tokens, with these signs in place of the words of all languages.
_SIGNS = {
    "before": " < ",
    "after": " > ",
    "at_latest": " ≤ ",
    "at_earliest": " ≥ ",
    "to": " → ",
    "both": " & ",
    "oclock": " uhr",
    "noon": " noon",
    "midnight": " midnight",
}
_BESIDE = frozenset([*PARTS_OF_DAY, "zone", "harmless", "other_day", "bracket"])  # wherever they stand
_TIME = (
    r"\d+(?:(?:[:.,h]| h )\d+){0,3}(?: ?(?:h|uhr|min(?:ute)?s?))?(?: ?(?:[ap]m|[ap]\.?))?"
    r"|(?:12(?::00)? )?(?:noon|midnight)"
)
_DAY = rf"{DATE.pattern}|(?![ap]m|noon|midn)[a-z']{{2,}}\.?"
_FIRST, _LAST = (rf"(?:(?P<{end}_day>{_DAY})(?:[,:]? |t))??(?P<{end}>{_TIME})" for end in ("first", "last"))
_SINGLE = re.compile(
    rf"(?:[a~] ?)?{_FIRST}(?: ?(?:±|\+/?-) ?(?P<tolerance>\d{{1,4}} ?(?:m|min(?:ute)?s?|h|hours?)?))?"
)
_FORMS = (
    re.compile(rf"(?:> )?{_FIRST} ?(?:--?|~|(?<=:\d\d) ?/|\.\.\.?|[→&a]|(?:[,&] )?<) ?{_LAST}"),
    re.compile(rf"(?:[<→≤] )+{_LAST}(?: ≤)?"),
    re.compile(rf"{_LAST} ≤"),
    re.compile(rf"(?:[>≥] )+{_FIRST}(?: ≥)?"),
    re.compile(rf"{_FIRST} ?[≥+-]"),
    _SINGLE,
)
_DAY_AND_BOUND = re.compile(rf"({_DAY}),? ([<>→≤≥]) ")


class Written(NamedTuple):
    """The two ends of a window, still as text. A single time is both."""

    first: str = ""
    last: str = ""
    is_single: bool = False
    tolerance: float | None = None
    days: frozenset[str] = frozenset()
    parts: tuple[str, ...] = ()  # of the day, which settle whether 7 is 07:00 or 19:00
    zone: str = ""
    unread: tuple[str, ...] = ()
    is_vague: bool = False  # so its reading is said aloud
    has_note: bool = False  # the technician should see the cell itself

    @property
    def times(self) -> list[str]:
        return [time for time in (self.first, self.last) if time]

    @property
    def is_evident(self) -> bool:
        """Whether it has times under any title, unlike "2-3 tubes" or "12 High Street"."""
        return bool(self.times) and (not self.unread or bool(re.search("[:aph]|noon", "".join(self.times))))


@lru_cache(maxsize=4096)
def written(cell: str) -> Written | None:
    """None if the cell is neither a window nor a way to say that there is none."""
    if is_blank(cell) or cell.casefold() == "no":
        return Written()
    tokens = time_tokens(cell)
    date, rest = date_and_rest(cell)
    whole = _parsed(tokens)
    if whole and not (date and whole.last == date[-4:]):  # the year of "2:30 PM - Jan 12, 2027" is no 20:27
        return whole
    # A bare number beside a date may be anything.
    if date and re.search(r"\d(?::\d| ?[ap]m)", rest) and (dated := _parsed(time_tokens(rest))):
        return dated._replace(days=dated.days | {date})
    tokens, asides = _without_asides(tokens)
    for head, middle, tail in _cuts(tokens):
        if (found := _parsed(middle)) and _may_pass_over(head, found, tail):
            notes = filter(None, (*found.unread, as_written(head), *asides, as_written(tail)))
            return found._replace(unread=tuple(notes), has_note=True)
    return None


def unknown_words(cell: str) -> list[str]:
    """Those that may be why a cell cannot be read."""
    return [token.written.strip() for token in time_tokens(cell) if token.kind in ("unknown", "denial")]


def _without_asides(tokens: Sequence[Token]) -> tuple[list[Token], list[str]]:
    """What is in brackets goes as a whole, unless it only qualifies the time, as "(PM)" does."""
    groups: list[list[Token]] = [[]]
    for token in tokens:
        if token.text in "([" or (groups[-1] and groups[-1][-1].text in ")]"):
            groups.append([])
        groups[-1].append(token)
    has_time = any(token.kind == "number" for token in groups[0])
    kept, asides = list[Token](), []
    for group in filter(None, groups):
        kinds = {token.kind for token in group} - _BESIDE - {"half"}
        if group[0].text in "([" and kinds and (has_time or "number" not in kinds):
            asides.append(as_written(group))
        else:
            kept += group
    return kept, asides


def _cuts(tokens: list[Token]) -> Iterator[tuple[list[Token], list[Token], list[Token]]]:
    """Into a head, a middle and a tail; the longest middle first. Only the middle may hold numbers."""
    core = [at for at, token in enumerate(tokens) if token.kind == "number"] or [0]
    strange = [at for at, token in enumerate(tokens) if token.kind in ("unknown", "denial")]
    first = max((at + 1 for at in strange if at < core[0]), default=0)
    last = min((at for at in strange if at >= core[0]), default=len(tokens))
    for start in range(first, core[0] + 1):
        for stop in range(last, core[-1], -1):
            if stop == len(tokens) or tokens[stop - 1].kind != "sign":  # "10:00 - ring" is not "from 10:00"
                yield tokens[:start], tokens[start:stop], tokens[stop:]


def _may_pass_over(head: Sequence[Token], found: Written, tail: Sequence[Token]) -> bool:
    """Not words that may turn the time round, as in "not 8-10" or in an unknown way to say "before 10"."""
    is_clause = bool(tail) and tail[0].kind == "sign"
    if any(token.kind == "denial" for token in (*head, *(() if is_clause else tail))):
        return False
    if not found.parts and found.is_vague and any(token.kind in PARTS_OF_DAY for token in tail):
        return False  # "morning or afternoon"
    if head and not (found.days or (found.first and found.last and not found.is_single)):
        return False
    return not (tail and found.is_single and found.first.isdigit() and len(found.first) < 3)


def _parsed(tokens: Sequence[Token]) -> Written | None:
    kinds = [token.kind for token in tokens]
    if "unknown" in kinds or "denial" in kinds:
        return None
    text = " ".join("".join(map(_spelt, tokens)).split()).strip(",;:. ")
    parts = tuple(dict.fromkeys(kind for kind in kinds if kind in PARTS_OF_DAY))
    if "any_time" in kinds:
        rest = [token for token in tokens if token.kind != "any_time"]
        return _parsed(rest) if set(kinds) - {"any_time", "harmless", "bracket"} else Written()
    found = _part_alone(text, parts) or _with_times(text.lstrip("- ") if parts else text, parts)
    return found and found._replace(
        zone=next((token.text for token in tokens if token.kind == "zone"), ""),
        unread=tuple(token.text for token in tokens if token.kind == "other_day"),
        has_note=bool(_BESIDE.intersection(kinds) - {"zone"}),
    )


def _spelt(token: Token) -> str:
    space = " " * token.written.startswith(" ")
    if token.kind in ("half", "hour"):
        return space + ("h" if token.kind == "hour" else f"{token.text[0]}m")
    return " " if token.kind in _BESIDE else _SIGNS.get(token.kind, space + token.text)


def _part_alone(text: str, parts: Sequence[str]) -> Written | None:
    alone = PARTS_OF_DAY[parts[0]].alone if len(parts) == 1 else None
    if alone is None or (text and not re.fullmatch(_DAY, text)):
        return None
    return Written(*alone, days=frozenset(filter(None, [text])), is_vague=True)


def _with_times(text: str, parts: tuple[str, ...]) -> Written | None:
    if dated := _DAY_AND_BOUND.match(text):  # as in "Monday before 10"
        text = f"{dated[2]} {dated[1]} {text[dated.end() :]}"
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None or re.fullmatch(r"\d+\.\d+\.\d+", text):  # a date
        return None
    named = {name: part.replace(" h ", "h") for name, part in match.groupdict().items() if part}
    first, is_single = named.get("first", ""), match.re is _SINGLE
    return Written(
        first,
        first if is_single else named.get("last", ""),
        is_single,
        parse_minutes(named["tolerance"], "the tolerance") if "tolerance" in named else None,
        frozenset(day for name, day in named.items() if name.endswith("_day")),
        parts,
        is_vague=len(parts) > 1
        or "night" in parts
        or ("&" in text and ">" not in text),  # "8 and 10" may be two times
    )
