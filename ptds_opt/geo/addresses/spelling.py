"""Reduces the ways of writing a street, a house number, a town or a postcode to one."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

LONGEST = 300  # characters of an address
POSTCODE = re.compile(r"\d{4,6}(?:-\d{3,4})?|\d\d-\d{3}")
EIRCODE = re.compile(r"[ac-fhknprtv-y]\d[\dw] ?[ac-fhknprtv-y][\dac-fhknprtv-y]{3}")

# The first word of each group stands for the others.
_ABBREVIATIONS = (
    "st str strasse strase street straat strada saint sankt sint",
    "ste sainte",
    "av ave avenue avenida avda avd avinguda",
    "bd blvd bld bvd boul boulevard",
    "rd road",
    "dr drive drv doktor doctor docteur",
    "ln lane laan",
    "ct crt court",
    "cl close",
    "cr cres crescent",
    "gdns gardens",
    "gr gro grove gracht grosse grosser",
    "ter terr tce terrace",
    "pl place platz plein plaza plz pza pzza piazza plac placa praca",
    "sq square",
    "hwy highway",
    "pkwy parkway",
    "cir circle",
    "pde parade",
    "mt mount mont",
    "r rue rua",
    "rte route",
    "ch chem chemin",
    "al all allee aleja aleje",
    "imp impasse",
    "prom promenade",
    "fbg faubourg",
    "q qu quai",
    "v via van",
    "vle viale",
    "cso corso",
    "c calle carrer",
    "g gass gasse",
    "prof professor professeur",
    "gen gal general generala",
    "mal marechal",
    "n north",
    "s south san sant santa santo sta sao",
    "e east",
    "w west",
    "ne northeast",
    "nw northwest",
    "se southeast",
    "sw southwest",
    "und and et u utca",
    *("way wy", "trl trail", "aly alley", "expy expressway", "tpke turnpike", "hts heights", "jr junior"),
    *("fort ft", "park pk", "green grn", "kl kleine kleiner", "bgm burgermeister burgemeester"),
    *("pg pso paseo passeig", "ctra carretera", "gta glorieta", "rda ronda", "trav travesia travessa"),
    *("lgo largo", "ple piazzale", "vlo vicolo", "os osiedle", "sw swietego swietej", "ks ksiedza"),
    *("marsz marszalka", "nam namesti", "cd cad caddesi", "sk sok sokak", "пр просп проспект"),
    *("upper upr uppr", "lower lwr", "gate gt great"),
    "1 first premier ier 1e eerste",
    "2 second ii 2e tweede",
    "3 third iii 3e derde",
    "4 fourth iv",
    "5 fifth",
    "6 sixth",
    "7 seventh",
    "8 eighth",
    "9 ninth",
    "10 tenth",
    *("20 xx", "23 xxiii", "24 xxiv", "25 xxv"),  # of the dates and the pope that Italy's streets recall
)
SHORT = {word: group.split()[0] for group in _ABBREVIATIONS for word in group.split()}
DIRECTIONS = frozenset(
    "n s e w ne nw se sw north south east west northeast northwest southeast southwest".split()
)
# These are often left out.
SHORT |= dict.fromkeys("de du des la le les las los del dels della dei di da do the".split(), "")
SHORT |= dict.fromkeys("ul ulica ул улица вул вулиця".split(), "")
# Types of street that are joined to the name, as in Bergstrasse.
ENDINGS = {"strasse": "st", "straat": "st", "str": "st", "gasse": "g", "gass": "g", "platz": "pl"}
ENDINGS |= {"plein": "pl", "laan": "ln", "allee": "al", "gatan": "g", "vagen": "v", "veien": "v"}
ENDINGS |= {"strase": "st", "gracht": "gr"}
ENDING = re.compile(f"(?:{'|'.join(ENDINGS)})$")
_LETTERS = str.maketrans(
    {"ø": "ö", "æ": "ä", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i", "&": " and "}
    | dict.fromkeys("ºª", "°")
    | dict.fromkeys("⁄∕", "/")
    | dict.fromkeys("‐‑‒–—−", "-")
)
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa"})

_FLOOR = r"stock(?:werk)?|[ou]\.? ?g|(?:ober|unter)?geschoss|etage|floor|flr?|piano|piso|planta|verdieping"
_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (rf"\b\d\d?(?:\.|st|nd|rd|th|°|e[r]?(?= ?etage)|eme|te[rs]?) ?(?:{_FLOOR})\b", ", floor ,"),
        (r"\b(floor ,|[eodu]g)[ ,]*mitte\b", r"\1"),  # which is also a district of many a city
        (r"\b([pcvl])\.(z?za|so|le|go|lo)\b", r"\1\2"),  # as in P.za and C.so
        (r"\bp\.?°", "paseo "),
        (r"\bburg\.", "burgemeester "),
        (r"\bp\.? ?o\.? box\b", "postfach"),
        (r"(?<=\d) ?m\.? ?(?=\d{1,3}\b)", ", flat "),  # Polish
        (r"(?<=[a-z]{3})w\.", "weg "),
        (r"\bc/o\b|\bcare of\b|\bz\. ?hd?\b|\bt\.a\.v\b", " attn "),
        (r"\br/c\b|\bst\.? ?(?=(?:th|tv|mf)\b)", " floor "),  # the ground floor in Portugal and Denmark
        (r"\b(unit \w{1,4}) ?/ ?(?=\d+[a-z]? [a-z]{2})", r"\1, "),  # as in Unit 3/12 George Street
        (r"(?<=\d),? ?(?:корпус|корп|к)\.? ?(?=\d)", "к"),
        (r"(?<![\d.])(\d\d?)\.(\d{3})\b(?!\.\d)", r"\1\2"),  # a point between thousands
        (r"(?<=\b[a-z]{2} )(\d{5})(\d{4})\b", r"\1-\2"),  # ZIP+4 after its state
        (r"\b[a-z]{1,2}-(?=\d{4,5}\b|\d{3} \d\d\b)", " "),  # the country in front of a postcode
        (r"\b([ns])\.([ew])\b", r"\1\2"),
        (r"\bn°|№|\bc\.? ?p\.?(?= ?\d{1,4}\b)", " no "),  # the last is the Czech č. p.
        (r"(?<=[a-z])['’`´](?=s\b)", ""),
        (r"\b[dl]['’`´](?=[a-z])", "de "),
    )
)
_FRACTION = r"(?: +(?:1/[2-9]|2/[3-9]|3/[4-9]|1/1\d)|-1/2)(?![\d/])"
_TOKEN = re.compile(
    r"(?P<postcode>\b(?:[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d"
    rf"|{EIRCODE.pattern})\b)"
    r"|(?P<ordinal>\d+)(?:(?:st|nd|rd|th|er|eme)\b|°)"
    rf"|(?P<number>\d+(?:{_FRACTION})?(?: ?(?:bis|ter|quater)\b|[a-z]\b|к\d+)?"
    r"(?:(?:[-/]\d{4}| ?[-/] ?(?:\d{1,3}[a-z]?|[a-z]|[ivx]{2,4}|hs|bg)|\.\d)\b)*)"
    r"|(?P<word>[^\W\d_]+|#)"
    r"|(?P<comma>[,;|\n()\[\]]| - )",
    re.UNICODE,
)


class Token(NamedTuple):
    text: str
    kind: Literal["word", "number", "ordinal", "postcode"]
    part: int  # of the address; commas and line breaks divide the parts
    typed: str  # for messages: "Zürich" where the text is "zurich"


def tokens(text: str) -> list[Token]:
    plain = _unaccented(_lower_case(text))
    for pattern, replacement in _REWRITES:
        plain = pattern.sub(replacement, plain)
    words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", text[:LONGEST]))
    typed = {_unaccented(_lower_case(word)): word for word in words}
    found, part = [], 0
    for match in _TOKEN.finditer(plain):
        if (kind := match.lastgroup or "comma") == "comma":
            part += 1
        else:
            keeps_zeros = kind != "number" or POSTCODE.fullmatch(match[kind])
            word = match[kind] if keeps_zeros else number_key(match[kind])
            found.append(Token(word, kind, part, typed.get(word, word)))  # type: ignore[arg-type]
    return found


def key_of(words: Iterable[Token]) -> str:
    """The same for "Schaaner Straße" and "SCHAANERSTR.", and for "Äule" and "Aeule"."""
    texts = [word.text for word in words]
    following = ["", *texts[2:], ""]  # none for the first word: the D of "12 D High Street" is no article
    short = (_abbreviated(*pair) for pair in zip(texts, following, strict=False))
    # Capitals keep the last letters of "Via Roma E" and "Via Roma A" from passing for accents.
    joined = "".join(word.upper() if word in ("a", "e") else word for word in short)
    return re.sub(r"([a-z])\1\1+", r"\1\1", re.sub(r"(?<=[aou])e|(?<=a)a", "", joined)).lower()


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    return key_of(tokens(name))


def symbols(text: str) -> set[str]:
    """Those that `tokens` leaves out, though they are more than punctuation."""
    visible = "".join(filter(str.isprintable, _unaccented(_lower_case(text))))
    return set(re.findall(r"""[^\w\s.,;:|/\\()\[\]#°'’‘`´"“”„«»·-]""", visible))


def accents(text: str) -> frozenset[str]:
    """What `key_of` forgets: the accented letters, with "ö" and "oe" as one."""
    spelt_out = _lower_case(text).translate(_SPELT_OUT)
    return frozenset(re.findall(r"[aou]e|aa|[^\W\x00-\x7f]", spelt_out))


@lru_cache(maxsize=1 << 16)
def number_key(number: str) -> str:
    """The same for "12 B", "12-b" and "012b". A space stays between digits, as in "2 1/2"."""
    spaced = " ".join(re.sub(r"(?<=\d)-(?=1/2\b)", " ", _lower_case(number)).split())
    plain = _unaccented(re.sub(r"(?<!\d) | (?!\d)|[^\w/-]+$", "", spaced))
    joined = re.sub(r"[-/](?=[a-z]$)", "", plain)
    return joined.lstrip("0") or joined


def unit_number(number: str, unit: str) -> str:
    """Under which a unit of a house is listed. It is not that of a house 30A, which the map may have too."""
    return number_key(f"{number}#{unit}")


def postcode_key(postcode: str) -> str:
    """The district alone where a full code names a few houses. A spreadsheet drops leading zeros."""
    code = re.sub(r"^[a-z]{1,2}-|\s", "", postcode.strip().casefold())
    if numeric := re.fullmatch(r"(\d{4,6})(?:-\d{3,4}|[a-z]{2})?", code):
        return numeric[1].lstrip("0")
    if EIRCODE.fullmatch(code):
        return code[:3]
    return code[:-3] if re.fullmatch(r"[a-z]\w{4,6}", code) else code.replace("-", "").lstrip("0")


def full_postcode(postcode: str) -> str:
    """A British, Irish, Canadian or Dutch code without its space; empty for any other."""
    code = "".join(postcode.casefold().split())
    is_full = re.fullmatch(r"[a-z]\w{1,3}\d[a-z][a-z\d]|\d{4}[a-z]{2}", code) or EIRCODE.fullmatch(code)
    return code if is_full else ""


def _lower_case(text: str) -> str:
    text = text[:LONGEST]
    if not text.isascii():  # the usual decomposition would make 21/2 of 2½, and 122 of 12²
        text = re.sub("[¼-¾⅐-⅞]", lambda part: " " + unicodedata.normalize("NFKD", part[0]), text)
        text = re.sub(r"(?<=\d) ?(?=[¹²³⁰⁴-⁹]+(⁄)?)", lambda at: " " if at[1] else "/", text)
    return unicodedata.normalize("NFC", text).casefold().translate(_LETTERS)


def _unaccented(text: str) -> str:
    letters = text if text.isascii() else unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _abbreviated(word: str, following: str) -> str:
    # The articles of RUE D ALSACE and RUE DE L ISLY, but not the letters of D Street and L Avenue.
    if (
        word in ("d", "l")
        and following[:1] in tuple("aeiouhy")
        and SHORT.get(following) not in ("av", "aly", "hwy", "e")
    ):
        return ""
    word = word.replace("sss", "ss") if word.endswith("ssse") else word
    return SHORT[word] if word in SHORT else ENDING.sub(lambda ending: ENDINGS[ending[0]], word)
