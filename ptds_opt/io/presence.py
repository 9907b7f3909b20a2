"""Whether a cell of a staff list says that someone is at work or away, and which of its words are unknown."""

from functools import lru_cache
from typing import NamedTuple

from ptds_opt.io.cell_words import NOT, WEEKDAY, Lexicon, as_written, plain
from ptds_opt.io.cells import is_mark, yes_or_no

_LEXICON = Lexicon(
    post=r"(?:full|part)[ -]?time|permanent|employed|bank|agency|locum|(?:voll|teil)zeit"
    r"|^(?:holiday|sickness|maternity|leave) cover$"
    r"|early|late|middle|(?:fruh|spat|tag)(?:dienst|schicht)?|mornings?|afternoons?|evenings?|[ap]m",
    away=r"off(?:[ -]?(?:duty|work|shift))?|out(?: of (?:the )?office)?|away|absen(?:te?|ce)"
    r"|holidays?|hols?|vacation|[mp]aternity|parental|bereavement|compassionate|sabbatical|jury \w+|training"
    r"|sick(?:ness)?|ill(?:ness)?|course|study|rest|unwell|leave|cancell?ed|declined"
    r"|inactive|unavailable|suspended|left|resigned|retired|terminated|[as]/?l|n/a|pto|toil|rdo|ooo|loa|fmla"
    r"|frei|krank(?:heit|geschrieben)?|urlaub|ferien|abwesend|inaktiv|elternzeit|mutterschutz|karenz"
    r"|(?:fort|weiter)bildung|schulung|conges?|repos|malad(?:i?e)|arret|maternite|formation|vacances|rtt"
    r"|indisponible|libre|baja|vacaciones|enferm[oa]|permiso|ausente|descanso|ferie|malattia|assente|riposo"
    r"|ziek|verlof|vrij|vakantie|afwezig|[✗✘❌]",
    here=r"work(?:ing|s)?|duty|shift|active|available|present(?:e)?|rostered|scheduled|confirmed|here|ok|yes"
    r"|anwesend|aktiv|verfugbar|dienst|da|ja|acti(?:f|v[oa])|disponible|service|oui|aanwezig"
    r"|^(?:back from|returned from|covering|vertretung)",  # the absence after these is over, or another's
    date=rf"{WEEKDAY}|\d+",
    inside=r"in|on",  # alone they say yes, and in "on leave" nothing
    denial=NOT,
    harmless=r"is|at|a|of|all|days?|today|annual|paid|unpaid|im|heute|en|de|[-.,;:/()!]",
)


class Presence(NamedTuple):
    is_here: bool | None  # None if the cell does not say, or says both
    unread: tuple[str, ...] = ()
    names_absence: bool = False  # it opens with a word such as "sick", which means the same under any title


@lru_cache(maxsize=1024)
def presence(cell: str) -> Presence:
    """A tick is read as under the title "On duty"."""
    text = plain(cell)
    if is_mark(text):
        return Presence(yes_or_no(text))
    if cell and not text:
        return Presence(None, (cell,))
    tokens = [token for token in _LEXICON.tokens(text) if token.kind != "harmless"]
    kinds = [token.kind for token in tokens]
    said, is_denied = set(), False
    for token in tokens:
        if token.kind in ("away", "here"):
            said.add((token.kind == "here") != is_denied)
        is_denied = token.kind == "denial" or (is_denied and token.kind in ("inside", "here"))
    if not said and {"inside", "denial"}.intersection(kinds):
        said.add("denial" not in kinds)
    unread = ("unknown", "date", "post") if False in said else ("unknown", "date")  # as in "off pm"
    if not said and "post" in kinds:
        said.add(True)
    first = next((token for token in tokens if token.kind != "inside"), None)
    return Presence(
        said.pop() if len(said) == 1 else None,
        tuple(as_written([token]) for token in tokens if token.kind in unread),
        first is not None and first.kind == "away" and len(first.text) > 2,  # "AL" is also Alabama
    )


def speaks_of_presence(title: str) -> bool:
    """As "On duty 24/12" and "Thursday" do."""
    kinds = {token.kind for token in _LEXICON.tokens(plain(title).rstrip("?"))}
    return bool(kinds & {"away", "here", "date"}) and not kinds & {"unknown", "post"}
