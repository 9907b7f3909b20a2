"""The words that stand beside times in a cell, and what each kind of them means."""

import re
from typing import NamedTuple

from ptds_opt.io.cell_words import EXCEPT, NOT, WEEKDAY, Lexicon, Token, plain


class PartOfDay(NamedTuple):
    first_hour: int  # a time that it is said of lies between these two
    last_hour: int
    alone: tuple[str, str] | None = None  # the window that it stands for without a time


PARTS_OF_DAY = {
    "morning": PartOfDay(0, 13, ("", "12:00")),
    "lunchtime": PartOfDay(11, 15, ("11:00", "14:00")),
    "afternoon": PartOfDay(12, 24, ("12:00", "")),
    "evening": PartOfDay(15, 24, ("17:00", "")),
    "night": PartOfDay(18, 24),
    "early": PartOfDay(0, 13),
    "late": PartOfDay(9, 24),
}

_IN_THE = r"(?:(?:in the|am|le|du|de l'|l'|(?:por|de|en) la|del|di|'s) ?)?(?:(?:early|late|mid)[ -]?)?"
_SHIFT = "(?: ?(?:shift|dienst|schicht))?"
_DAY = rf"(?:{WEEKDAY}|mo|di|mi|do|fr|sa|so)\.?"
_MONTH = (
    r"(?:jan(?:uary?|vier)?|feb(?:ruary?)?|mar(?:ch|s|zo?)?|apr(?:ile?)?|mayo?|jun[ei]?|jul[yi]?"
    r"|aug(?:ust)?|sept?|(?:septem|octo|novem|decem)b(?:er|re)|oct|nov|dec)"
)
_LEXICON = Lexicon(
    number=r"\d+(?:[:.,]\d+)*",
    zone=r"(?:utc|gmt)(?:[-+]\d\d?(?::?\d\d)?(?![\d:]| ?(?:utc|gmt)))?|(?<=\d)z|zulu|[ecmp][sd]t|[ecp]t"
    r"|[cew]es?t|mes?z|[bhijks]st|a[cew]?[sd]t|(?:ak|nz)[sd]t|(?:europe|america|asia|africa|australia)/\w+"
    r"|(?:eastern|central|mountain|pacific)(?: standard| daylight)?(?: time)?",
    any_time=r"any(?: ?time)?|(?:all|full|whole)[ -]day|flex(?:ible|ibel)?|none|no pref\w*|open|tb[acd]|egal"
    r"|ganztags|ganztagig|jederzeit|toute la journee|indifferent|todo el dia|cualquier hora|hele dag",
    morning=rf"{_IN_THE}(?:mornings?|vormittags?|morgens|matin(?:ee)?|manana|mattin[ao]|ochtends?|manha)",
    afternoon=rf"{_IN_THE}(?:afternoons?|nachmittags?|apres[ -]midi|tarde|pomeriggio|(?:na)?middags?)",
    evening=rf"{_IN_THE}(?:evenings?|eve|abends?|soir(?:ee)?|sera|avonds?)",
    lunchtime=r"lunch ?time|mittags",
    night=rf"(?:de la |por la )?(?:(?:to)?nights?|nachts?|nuit|noche|notte){_SHIFT}",
    early=rf"(?:early|fruh){_SHIFT}",
    late=rf"(?:late|spat){_SHIFT}",
    noon=r"noon|midday|mittag|midi|mediodia|mezzogiorno",
    midnight=r"midnight|mitternacht|minuit|medianoche|mezzanotte",
    # The next four may stand on either side of their time, or only in front of it.
    at_latest=r"(?:at (?:the )?)?latest|or (?:earlier|before|sooner)|spatestens|au plus tard|uiterlijk",
    at_earliest=r"(?:at (?:the )?)?earliest|(?:or|and) later|or after(?! ?\d)|onwards?|fruhestens"
    r"|au plus tot",
    before=r"(?:but )?(?:before|by|not? later than|not after)|prior to|nicht nach|vor|avant|antes de"
    r"|prima delle|entro|voor|<=?|≤",
    after=r"after|from|between|not before|not? earlier than|nicht vor|ab|nach|von|zwischen|pas avant|apres"
    r"|a partir d[ea]|despues de|des(?:de)?|de|entre|dopo|dalle|tra|van(?:af)?|tussen|na|>=?|≥",
    to=r"(?:up )?to|until|'?till?|thr(?:u|ough)|bis|jusqu'a|hasta|fino alle|(?<=\d )alle|tot|ate|->|→",
    both=r"and|und|et|y|e|en|&",
    harmless=r"only|please|sharp|exactly|fasting|fasted|at|on|around|about|approx(?:\.|imately)?|-?ish|@"
    r"|local(?: time)?|day|shift|(?<=\d{4} )hours|nur|bitte|nuchtern|um|gegen|ca\.?|circa|den"
    r"|am(?= \d\d?\.\d\d?\.| (?:mo|di|mi|do|fr|sa|so))|vers|a jeun|les?|las?|el|en ayunas|alle|ore|om|kl\.?",
    half=r"[ap]\.? ?m\.?",
    hour=r"h|hrs?|heures?|horas?|u",  # also of a duration
    oclock=r"uhr|uur|o'?clock",
    other_day=rf"tomorrow|morgen|demain|domani|{_DAY}(?: ?(?:[-,/&]|to|bis) ?{_DAY})+",
    day=rf"{_DAY}|today|heute|aujourd'hui|hoy|oggi|vandaag",
    month=_MONTH,
    unit=r"min(?:ute)?s?|m|hours?|[ap]|(?<=\d)(?:t|st|nd|rd|th)",
    denial=rf"{EXCEPT}|{NOT}|avoid|unavailable",
    bracket=r"[()\[\]]",
    sign=r"[-+±/~.,;:]",
)
# A minus after a time begins a range, unless it is written as only an export would.
_OFFSET = re.compile(
    r"(\d:\d\d:\d\d(?:\.\d+)?|t\d\d:\d\d) ?(?=(?:-(?:0\d|1[0-2])(?::?00)?|-0[23]:?30"
    r"|\+\d\d(?::?\d\d)?)(?![\d:]| ?[ap]))"
    r"|(\d:\d\d(?: ?[ap]m)?) ?(?=(?:\+[01]\d:?[034][05]|(?<= )-0\d[03]0)(?![\d:]))"
)
_COMPACT = re.compile(r"\b(20\d\d)(\d\d)(\d\d)t(\d\d)(\d\d)(?:\d\d)?(?!\d)")  # as calendars export
_NTH = r"\d\d?(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"(?<![\w:./])(?:{_DAY},? )?(?:\d{{4}}[-/]\d\d?[-/]\d\d?|\d\d?\.\d\d?\.(?:\d{{4}})?"
    rf"|\d\d?/\d\d?(?:/\d{{2,4}})?|(?:{_MONTH} {_NTH},? |{_NTH}[ -]?{_MONTH}[ -]?)\d{{4}})(?![\w./])"
)


def date_and_rest(cell: str) -> tuple[str, str]:
    """Exports put the date on either side of the time, and part the two in many ways."""
    text = plain(cell)
    if not (date := _DATE.search(text)):
        return "", text
    return date[0], f"{text[: date.start()].rstrip(' ,-|')} {text[date.end() :].lstrip(' ,-|:')}"


def time_tokens(cell: str) -> list[Token]:
    """An "am" or a "pm" that follows no time is a part of the day."""
    text = _COMPACT.sub(r"\1-\2-\3t\4:\5", plain(cell))
    text = _OFFSET.sub(lambda match: f"{match[1] or match[2]} utc", text)
    tokens, previous = _LEXICON.tokens(text), ""
    for at, token in enumerate(tokens):
        if token.kind == "half" and previous not in ("number", "hour", "oclock"):
            tokens[at] = token._replace(kind="morning" if token.text[0] == "a" else "afternoon")
        previous = previous if token.kind == "bracket" else token.kind
    return tokens
