"""The other names by which a street of the map is known."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ptds_opt.geo.addresses.localities import House
from ptds_opt.geo.addresses.spelling import Token, key_of, name_key, tokens
from ptds_opt.io.review import in_space

_SAME_STRETCH = 0.5  # km by which a point of a house's street may be farther from it than the nearest
_FARTHEST = 3.0  # km

# Only known given names are left out: Rue du Vieux Moulin is not Rue du Moulin.
_ITALIAN_TYPES = frozenset("via viale vicolo piazza piazzale corso largo".split())
_ITALIAN_NAMES = frozenset(
    """achille alberto alcide aldo alessandro alfonso alfredo amedeo amerigo andrea angelo anita anna antonio
    armando arturo attilio augusto aurelio bartolomeo battista benedetto bernardo bruno camillo carlo cesare
    cristoforo daniele domenico edmondo edoardo emanuele emilio enrico enzo ernesto ettore eugenio
    evangelista federico felice ferdinando filippo francesco gabriele gaetano galileo giacomo gian gioacchino
    giorgio giosue giovanni girolamo giulio giuseppe goffredo grazia guglielmo guido ippolito italo leonardo
    lorenzo luca ludovico luigi marco maria mario massimo matteo michele nazario niccolo nicola nino palmiro
    paolo pasquale piero pietro quintino raffaele riccardo roberto salvatore sandro sebastiano silvio stefano
    tommaso torquato ugo umberto vincenzo vittorio""".split()
)
_POLISH_NAMES = frozenset(  # in the genitive, as street names have them
    """adama aleksandra andrzeja antoniego artura bartosza boleslawa bronislawa cypriana czeslawa edwarda
    elizy emilii franciszka fryderyka gabriela gabrieli henryka hugona ignacego jacka jakuba jana janusza
    jaroslawa jerzego joachima jozefa juliana juliusza kamila karola kazimierza konstantego krzysztofa leona
    leopolda ludwika macieja marcina marii michala mieczyslawa mikolaja piotra romana romualda ryszarda
    stanislawa stefana tadeusza teodora tomasza waclawa wincentego witolda wladyslawa wojciecha zbigniewa
    zofii zygmunta""".split()
)
_POLISH_TITLES = frozenset(
    "generala marszalka ksiedza kardynala biskupa doktora profesora pulkownika majora krola".split()
)


def local_names(houses: Sequence[House]) -> list[frozenset[str]]:
    """What else each one's street is called there: a street of the same name in another town may not be."""
    points = defaultdict(list)
    for point in (house for house in houses if not house.number):
        for key in set(map(name_key, {point.street, *point.other_names})):
            points[key].append(point)
    members = defaultdict(list)
    for at, house in enumerate(houses):
        members[name_key(house.street)].append(at)
    found = [frozenset[str]()] * len(houses)
    for key, street in points.items():
        if not any(point.other_names for point in street):
            continue
        names = [point.other_names | {point.street} for point in street]
        places = in_space(np.array([(point.lat, point.lon) for point in street]))
        asking = in_space(np.array([(houses[at].lat, houses[at].lon) for at in members[key]]).reshape(-1, 2))
        known: dict[bytes, frozenset[str]] = {}
        for at, place in zip(members[key], asking, strict=True):
            km = np.linalg.norm(places - place, axis=1)
            near = np.flatnonzero(km <= min(km.min() + _SAME_STRETCH, _FARTHEST))
            found[at] = known.setdefault(near.tobytes(), frozenset().union(*(names[each] for each in near)))
    return found


def halves(name: str) -> list[str]:
    """Of a name in two languages, such as "Rue Neuve - Nieuwstraat"."""
    parts = re.split(r" [-/] ", name)
    return parts if len(parts) == 2 else []


def short_forms(name: str) -> set[str]:
    """Keys such as those of "Via G. Verdi", "Mickiewicza", and "Mayor" for "Calle Mayor"."""
    return set(map(key_of, _shortened(tokens(name)))) - {"", name_key(name)}


def _shortened(words: list[Token]) -> Iterator[list[Token]]:
    if len(words) < 2 or words[-1].kind != "word" or len(words[-1].text) < 3:
        return
    if words[0].text in ("calle", "carrer"):
        yield words[1:]
    given = _ITALIAN_NAMES if words[0].text in _ITALIAN_TYPES else _POLISH_NAMES
    *first, surname = words
    for kept in (first, [word for word in first if word.text not in _POLISH_TITLES]):
        yield [*kept, surname]
        yield [*(word for word in kept if word.text not in given), surname]
        yield [*(word._replace(text=word.text[0]) if word.text in given else word for word in kept), surname]
