"""Addresses as people of several countries type them, on one invented map. No road engine is needed."""

import random
import re
import sqlite3
import string

import pytest

from ptds_opt.geo.addresses.gazetteer import Gazetteer
from ptds_opt.geo.addresses.index import write_index
from ptds_opt.geo.maps.survey import Survey
from tests.support.street_map import MapBuilder, at, box, km_between

# Each town with its streets and their numbers. A street lies 300 m from the next, and a house 150 m.
TOWNS = {
    "10115 Altstedt": {
        "Hauptstraße": "5|5a|12-16|20'|31;33|7 a-c",
        "Mühlenweg": "3",
        "Schaaner Strasse": "8",
        "Straße des 17. Juni": "4",
        "Dr.-Karl-Renner-Platz": "1",
        "Große Kirchgasse": "2",
        "Rotenbodenstrasse": "12",
        "Bergstrasse": "5",
        "Am Bach": "1|1",
        "Färberstraße": "2|2 1/2|21|21/2|3½|4/2|42",
        "Gartenweg": "5|5b|6|7|7 Hinterhaus",
    },
    "20095 Neustedt am See": {"Hauptstraße": "5|9", "Möllerweg": "2|6", "Mollerweg": "2"},
    "LE7 4TE Thornby": {"Church Lane": "12|12A|14", "St Mary's Road": "3", "Old Mill Road": "7"},
    "LE7 9YY Ashwell": {"Church Lane": "12|30", "High Street": "1|2|4|12"},
    "N1 7AA Northgate": {"High Street": "12"},
    "02134 Fairview": {
        "North Main Street": "123|12345",
        "West 42nd Street": "350",
        "5th Avenue": "1|34-15",
        "L Street Northwest": "1200",
        "Martin Luther King Junior Boulevard": "80",
        "Oak Street": "200|7|7B",
        "Oak Street North": "200",
        "West Oak Street": "200",
        "Elm Street Southeast": "9",
    },
    "02135 Lakeside": {
        "E Street": "100|2",
        "East Street": "300|2",
        "North Street": "4",
        "Avenue S": "6",
        "Park Place": "1",
        "Park Plaza": "2",
        "Mill Place": "3",
        "Nash Road": "5",
        "Lake Road": "8",
        "Upper Lake Road": "8",
    },
    "75011 Belleville-sur-Mer": {
        "Rue de la Paix": "12|12 bis",
        "Avenue du Général Leclerc": "7",
        "Rue d'Alsace": "3|3 bis|3B",
        "Boulevard Saint-Germain": "40",
        "Rue du Vieux Moulin": "2",
        "Rue Neuve - Nieuwstraat": "9",
    },
    "1012AB Waterdam": {
        "Keizersgracht": "12|14-1|14-2|16-H",
        "Eerste Helmersstraat": "5",
        "Van Baerlestraat": "6",
    },
    "28013 Villanueva": {
        "Calle Mayor": "12",
        "Avenida de la Constitución": "5",
        "Paseo del Prado": "8",
        "Calle de Toledo": "5",
    },
    "20121 Borgonuovo": {
        "Via Giuseppe Verdi": "12|12/A",
        "Piazza San Marco": "3",
        "Corso Italia": "9",
        "Via Roma": "7|7A|8|8 rosso|9|9/2",
        "Via Giuseppe Garibaldi": "4",
        "Via Anita Garibaldi": "6",
    },
    "00184 Cittavecchia": {"Via Nazionale": "4"},
    "00-950 Nowa Łąka": {"Adama Mickiewicza": "12|14/16", "Aleja Róż": "3", "Generała Józefa Bema": "5"},
}

EXACT = {
    "Hauptstraße 5 Altstedt": [
        "Hauptstraße 5, 10115 Altstedt",
        "HAUPTSTRASSE 5 ALTSTEDT",
        "hauptstr.5, D-10115",
        "Haupt Str. Nr. 5, Altstedt, Deutschland",
        "10115 Altstedt, Hauptstr. 5",
        "Hauptstr. 5, 2. OG Mitte, Altstedt",
        "Hauptstr. 5 / Whg. 12\n10115 Altstedt",
        "c/o Patient, Hauptstr. 05, Hinterhaus, Altstedt",
        "5 Hauptstrasse, Altstedt",
    ],
    "Hauptstraße 5 Neustedt": ["Hauptstr. 5, Neustedt", "Hauptstr. 5, 20095", "Hauptstr 5 Neustedt am See"],
    "Hauptstraße 5a Altstedt": ["Hauptstr. 5 A, Altstedt", "Hauptstrasse 5a, 3. Stock links, 10115"],
    "Hauptstraße 20' Altstedt": ["Hauptstr. 20', Altstedt", "Hauptstr. 20, Altstedt"],
    "Hauptstraße 31;33 Altstedt": ["Hauptstr. 33, Altstedt"],
    "Hauptstraße 12-16 Altstedt": ["Hauptstr. 12 – 16, Altstedt"],
    "Mühlenweg 3 Altstedt": [
        "Muehlenweg 3",
        "Muhlenweg 3",
        "Mu\u0308hlenweg\xa03",
        "Mühlenw. 3",
        "Mühlen-Weg 3",
    ],
    "Schaaner Strasse 8 Altstedt": ["Schaanerstraße 8", "Schaanerstr 8 EG"],
    "Straße des 17. Juni 4 Altstedt": ["Str. des 17. Juni 4"],
    "Dr.-Karl-Renner-Platz 1 Altstedt": ["Doktor Karl Renner Pl. 1, Stiege 2, Tür 5"],
    "Große Kirchgasse 2 Altstedt": ["Gr. Kirchg. 2"],
    "Möllerweg 2 Neustedt": ["Möllerweg 2", "Moellerweg 2"],
    "Church Lane 12 Thornby": [
        "12 Church Lane, Thornby",
        "12 Church Ln LE7 4TE",
        "Flat 3, 12 Church Lane, Thornby, le74te, UK",
        "Flat 3 12 Church Lane Thornby",
        "Rose Cottage, 12, Church Lane, Thornby, England",
        "Ground Floor Flat, 12 Church Lane, Thornby",
    ],
    "Church Lane 12A Thornby": ["12a Church Lane, Thornby"],
    "Church Lane 12 Ashwell": ["12 Church Lane, LE7 9YY"],
    "St Mary's Road 3 Thornby": ["3 St. Marys Rd", "3 Saint Mary’s Road, 2nd floor"],
    "High Street 12 Northgate": ["12 High St, N1", "12 High St. N1 7AA"],
    "North Main Street 123 Fairview": [
        "123 N Main St, Fairview, MA 02134",
        "123 N. Main Street Apt 4B, Fairview MA 02134-1234, USA",
        "123 North Main St #4",
        "123 N Main St Suite 1200, 2134",
    ],
    "North Main Street 12345 Fairview": ["12345 N Main St 02134"],
    "West 42nd Street 350 Fairview": ["350 W 42nd St", "350 W. 42 St."],
    "5th Avenue 1 Fairview": ["1 Fifth Ave"],
    "5th Avenue 34-15 Fairview": ["34-15 5th Ave"],
    "L Street Northwest 1200 Fairview": ["1200 L St N.W."],
    "Martin Luther King Junior Boulevard 80 Fairview": ["80 Martin Luther King Jr. Blvd"],
    "Rue de la Paix 12 Belleville": [
        "12, rue de la Paix, 75011 Belleville",
        "12 r. de la paix, 3e étage",
        "Bât. A, 12 rue Paix",
    ],
    "Rue de la Paix 12 bis Belleville": [
        "12bis rue de la Paix",
        "12 B rue de la Paix, 75011 Belleville sur Mer Cedex 3",
    ],
    "Avenue du Général Leclerc 7 Belleville": ["7 av. Gal Leclerc", "7 AVENUE DU GENERAL LECLERC"],
    "Rue d'Alsace 3 Belleville": ["3 rue d’Alsace", "3 RUE D ALSACE"],
    "Rue d'Alsace 3 bis Belleville": ["3 bis rue d'Alsace", "3 (bis) rue d'Alsace"],
    "Rue d'Alsace 3B Belleville": ["3 B rue d'Alsace", "3 (b) rue d'Alsace"],
    "Boulevard Saint-Germain 40 Belleville": ["40 bd St Germain, esc. B, France"],
    "Rue Neuve - Nieuwstraat 9 Belleville": ["Rue Neuve 9", "Nieuwstraat 9 bus 2"],
    "Rue des Lilas 4 Belleville": ["4 rue des Lilas", "Seringenstraat 4"],
    "Keizersgracht 12 Waterdam": [
        "Keizersgracht 12, 1012 AB Waterdam",
        "Keizersgr. 12 II",
        "Keizersgracht 12 hs",
    ],
    "Keizersgracht 14-2 Waterdam": ["Keizersgracht 14-2"],
    "Keizersgracht 16-H Waterdam": ["Keizersgracht 16 h, 1012AB"],
    "Eerste Helmersstraat 5 Waterdam": ["1e Helmersstraat 5"],
    "Van Baerlestraat 6 Waterdam": ["v. Baerlestr. 6"],
    "Calle Mayor 12 Villanueva": [
        "C/ Mayor, 12, 3º B, 28013 Villanueva",
        "Calle Mayor nº 12, 2ºA",
        "c/Mayor 12, 1º izda.",
    ],
    "Avenida de la Constitución 5 Villanueva": ["Avda. Constitucion, 5, España"],
    "Paseo del Prado 8 Villanueva": ["Pº del Prado 8, bajo"],
    "Via Giuseppe Verdi 12 Borgonuovo": [
        "Via Giuseppe Verdi, 12 - 20121 Borgonuovo (MI)",
        "V. Giuseppe Verdi n. 12 int. 3",
    ],
    "Via Giuseppe Verdi 12/A Borgonuovo": ["via giuseppe verdi 12a"],
    "Piazza San Marco 3 Borgonuovo": ["P.zza S. Marco 3"],
    "Corso Italia 9 Borgonuovo": ["C.so Italia, 9, scala B"],
    "Adama Mickiewicza 12 Nowa": [
        "ul. Adama Mickiewicza 12 m. 3, 00-950 Nowa Łąka",
        "Adama Mickiewicza 12 lok. 3, Nowa Laka",
    ],
    "Adama Mickiewicza 14/16 Nowa": ["ul. Adama Mickiewicza 14/16"],
    "Via Nazionale 4 Cittavecchia": ["Via Nazionale, 4, 00184 Cittavecchia", "Via Nazionale 04, 184"],
    "Aleja Róż 3 Nowa": ["al. Roz 3"],
    "Färberstraße 2 1/2 Altstedt": [
        "Färberstr. 2½",
        "Färberstraße 2 1/2",
        "2-1/2 Färberstr.",
        "Färberstr. 2 ¹⁄₂",
        "Färberstr., 2, 1/2",
    ],
    "Färberstraße 21/2 Altstedt": ["Färberstr. 21/2"],
    "Färberstraße 3½ Altstedt": ["Färberstr. 3 1/2", "Färberstr. 3 ½"],
    "Färberstraße 4/2 Altstedt": ["Färberstr. 4²"],
    "Gartenweg 5 Altstedt": ["Gartenweg 5, Whg. Nr. 3", "Gartenweg 5, 2 links", "Gartenweg 5, Hinterhaus"],
    "Gartenweg 5b Altstedt": ["Gartenweg 5 (b)", "Gartenweg 5 - B, 10115 Altstedt", "Gartenweg 5, b"],
    "Gartenweg 7 Hinterhaus Altstedt": ["Gartenweg 7, Hinterhaus"],
    "Via Roma 7A Borgonuovo": ["Via Roma, 7, A", "Via Roma, 7, A, 20121 Borgonuovo 2"],
    "Via Roma 8 rosso Borgonuovo": ["Via Roma 8 rosso", "Via Roma 8 (rosso), Borgonuovo"],
    "Via Roma 9/2 Borgonuovo": ["Via Roma, 9, 2"],
    "Oak Street 200 Fairview": ["200 Oak St", "200 Oak St, Apt N", "200 Oak St, Fairview, NE 02134"],
    "Oak Street North 200 Fairview": [
        "200 Oak St, N",
        "N, 200 Oak St",
        "200 Oak St (North), Fairview",
        "200 Oak St, N 02134",
    ],
    "West Oak Street 200 Fairview": ["200 Oak St, W", "200 Oak St W"],
    "Elm Street Southeast 9 Fairview": ["9 Elm St, SE, Fairview"],
    "E Street 2 Lakeside": ["2 E Street", "2 E St."],
    "East Street 2 Lakeside": ["2 East St"],
    "Park Plaza 2 Lakeside": ["2 Park Plz"],
}

INEXACT = [
    ("Rotenbodnstrasse 12", "Rotenbodenstrasse 12 Altstedt", "spelt differently"),
    ("Hauptstr. 14, Altstedt", "Hauptstraße 12-16 Altstedt", "range of numbers"),
    ("Hauptstr. 7b, Altstedt", "Hauptstraße 7 a-c Altstedt", "range of numbers"),
    ("Hauptstr. 5/3/12, Altstedt", "Hauptstraße 5 Altstedt", "taken for house 5"),
    ("Hauptstr. 9", "Hauptstraße 9 Neustedt", "Altstedt has a street of that name too"),
    ("Mühlenweg 3, 10115 Altstedt, Tür klemmt", "Mühlenweg 3 Altstedt", "'klemmt' is not understood"),
    ("12-14 Church Lane, Thornby", "Church Lane 12 Thornby", "taken for house 12"),
    ("Keizersgracht 12-3", "Keizersgracht 12 Waterdam", "taken for house 12"),
    ("Keizersgracht 14", "Keizersgracht 14-1 Waterdam", "only its flats"),
    ("Mayor 12, Villanueva", "Calle Mayor 12 Villanueva", "shortened"),
    ("Via Verdi 12", "Via Giuseppe Verdi 12 Borgonuovo", "shortened"),
    ("Via G. Garibaldi 4", "Via Giuseppe Garibaldi 4 Borgonuovo", "shortened"),
    ("ul. Mickiewicza 12/3", "Adama Mickiewicza 12 Nowa", "shortened; 12/3 is taken for house 12"),
    ("ul. gen. J. Bema 5", "Generała Józefa Bema 5 Nowa", "shortened"),
    ("Gartenweg 6 (b)", "Gartenweg 6 Altstedt", "'b' is not understood"),
    ("Gartenweg 6+7", "Gartenweg 6 Altstedt", "'7' is not understood"),
    ("Gartenweg 6, Nr. 7, 10115", "Gartenweg 6 Altstedt", "'7' is not understood"),
    ("Gartenweg 6?", "Gartenweg 6 Altstedt", "'?' is not understood"),
    ("Gartenweg 6 alt, 10115", "Gartenweg 6 Altstedt", "'alt' is not understood"),
    ("Gartenweg 6, 10115 Altstedt Ost", "Gartenweg 6 Altstedt", "'Ost' is not understood"),
    ("Gartenweg 6, 10115 Altstedt, 20095", "Gartenweg 6 Altstedt", "cannot confirm the postcode"),
    ("Gartenweg 5, Haus B", "Gartenweg 5 Altstedt", "the map has a 5b too"),
    ("7 Oak St, Unit B", "Oak Street 7 Fairview", "the map has a 7b too"),
    ("200 Oak St, S", "Oak Street 200 Fairview", "'S' is not understood"),
    ("14 Church Lane, LE7 4TF", "Church Lane 14 Thornby", "under the postcode LE7 4TE"),
    ("4 N Street", "North Street 4 Lakeside", "spelt differently"),
    ("6 Avenue South", "Avenue S 6 Lakeside", "spelt differently"),
    ("3 Mill Plaza", "Mill Place 3 Lakeside", "spelt differently"),
    ("5 North Ash Road", "Nash Road 5 Lakeside", "spelt differently"),
    ("1 Park Pl", "Park Place 1 Lakeside", "may also be short for Park Plaza"),
]

REFUSED = [
    ("Hauptstr. 5", "several houses have it; add the town; nearest: Hauptstraße 5, 10115 Altstedt"),
    ("Am Bach 1, Altstedt", "several houses have it; give the lat and lon"),
    ("Mollerweg 2", "several houses"),
    ("Mollerweg 6", "no number 6 in that street; nearest: Möllerweg 6"),
    ("Hauptstr. 6, Altstedt", "no number 6 in that street; nearest: Hauptstraße 5"),
    ("Hauptstr. 5b, Altstedt", "no number 5b"),
    ("Hauptstr. 13, Altstedt", "no number 13"),
    ("Hauptstr. 9, Altstedt", "no number 9"),
    ("Hauptstr. 9, 10115", "no number 9"),
    ("Hauptstr., 10115 Altstedt", "no house number"),
    ("Hauptstr. 2. OG, Altstedt", "no house number"),
    ("Mühlenweg 3, Neustedt", "does not have it in 'Neustedt'; nearest: Mühlenweg 3, 10115 Altstedt"),
    ("Mühlenweg 3, Zürich", "no town 'Zürich'"),
    ("Mühlenweg 3, 80331", "under that postcode"),
    ("Mühlenweg 3, 20095 Altstedt", "under that postcode"),
    ("Burgstrasse 5", "no such street; nearest: Bergstrasse 5"),
    ("Bergweg 5", "no such street"),
    ("Obere Bergstrasse 5", "no such street"),
    ("Kleine Kirchgasse 2", "no such street"),
    ("Rotenbodnerstrasse 12", "the street, but no house numbers in it; nearest: Rotenbodnerstrasse"),
    ("7 Mill Road", "no such street"),
    ("7 Old Mill Road East", "no such street"),
    ("7 Old Mill Lane", "no such street"),
    ("30 Church Lane, LE7 4TE", "no number 30"),
    ("Flat 12, High Street, Ashwell", "no house number"),
    ("2/12 High Street, Ashwell", "no number 2/12"),
    ("4-12 High Street, Ashwell", "no number 4-12"),
    ("123 Main St, Fairview", "no such street"),
    ("123 S Main St, Fairview", "no such street"),
    ("350 W 43rd St", "no such street"),
    ("1200 D St NW", "no such street"),
    ("1200 L St NE", "no such street"),
    ("12 ter rue de la Paix", "no number"),
    ("12 avenue de la Paix", "no such street"),
    ("2 rue du Moulin", "no such street"),
    ("Tweede Helmersstraat 5", "no such street"),
    ("Plaza Mayor 12", "no such street"),
    ("Calle Mayor s/n", "no such street|no house number"),
    ("Avenida Nueva, 5, Toledo, 28013", "no house number"),
    ("Via Garibaldi 4", "short for several streets"),
    ("Via Mario Verdi 12", "no such street"),
    ("Viale Verdi 12", "no such street"),
    ("Plac Mickiewicza 12", "no such street"),
    ("100 East Street", "no number 100 in that street; nearest: East Street 2.*E Street 100"),
    ("Gartenweg 6, c/o A. Muster Neustedt", "does not have it in 'Neustedt'"),
    ("12 D High Street, Ashwell", "no number 12d"),
    ("Gartenweg 6 bei Neustedt", "does not have it in 'Neustedt'"),
    ("1 Park Plaza", "no number 1"),
    ("Färberstr. 2¼", "no number 2 1/4"),
    ("Via Roma A 7", "no such street|no house number"),
    ("8 Lake Road, Upper", "several ways"),
    ("Gartenweg 6" + ", links" * 50 + ", Neustedt", "no address is so long"),
    ("10115 Altstedt", "no such street"),
    ("5", "no such street"),
    ("?, - #", "no such street"),
    ("Hauptstr. " + "5 " * 5000, "several|no "),
]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """The gazetteer, and where each house is."""
    builder, positions = MapBuilder(), {}
    for row, (title, streets) in enumerate(TOWNS.items()):
        postcode, town = re.fullmatch(r"(\S+(?: \d[A-Z]{2})?) (.*)", title).groups()
        builder.boundary(town, 8, box(-1, 5 * row - 1, 4, 5 * row + 3.9))
        for line, (street, numbers) in enumerate(streets.items()):
            for place, number in enumerate(numbers.split("|")):
                position = (0.01 * place if "14-" in number else 0.15 * place, 5 * row + 0.3 * line)
                position = (position[0] + 2 * ("14-" in number), position[1])
                builder.house(street, number, *position, addr_postcode=postcode)
                positions[f"{street} {number} {re.split('[ -]', town)[0]}"] = position
    builder.street("Rotenbodnerstrasse", [(3, 0), (3, 1)])
    builder.street("Rue des Lilas", [(3, 35), (3, 36)], **{"name:nl": "Seringenstraat"})
    entrance = builder.node(3.01, 35, addr_housenumber="4")
    builder.relation([("node", entrance, "house")], type="associatedStreet", name="Rue des Lilas")
    positions["Rue des Lilas 4 Belleville"] = (3.01, 35)
    return gazetteer_of(builder, tmp_path_factory.mktemp("world")), positions


def gazetteer_of(builder, folder):
    survey, database = Survey(builder.save(folder / "map.osm")), sqlite3.connect(":memory:")
    houses = [*survey.houses, *survey.streets.values()]
    write_index(database, houses, survey.boundaries, survey.settlements)
    return Gazetteer(database)


@pytest.mark.parametrize(
    ("typed", "house", "remark"),
    [*((typed, house, "") for house, forms in EXACT.items() for typed in forms), *INEXACT],
)
def test_the_house_is_found(world, typed, house, remark):
    gazetteer, positions = world
    found = gazetteer.look_up(typed)
    assert found.place and km_between(found.place, at(*positions[house])) < 0.02, str(found)
    assert remark in found.remark if remark else found.remark == "", str(found)


@pytest.mark.parametrize(("typed", "cause"), REFUSED, ids=lambda text: text[:40])
def test_nothing_is_guessed(world, typed, cause):
    found = world[0].look_up(typed)
    assert found.place is None and re.search(cause, str(found)), str(found)


def test_an_unknown_word_is_never_passed_over(world):
    """Wherever it is put, the match is no longer exact, and any house that is found is the same one."""
    gazetteer, chance = world[0], random.Random(20)
    # Words are free in the name of a person or a house.
    plain = [typed for forms in EXACT.values() for typed in forms if not re.search("c/o|Cottage", typed)]
    for typed in plain * 6:
        word = "q" + "".join(chance.choices("jkqxz", k=chance.randint(2, 7)))
        word = chance.choice([word, word.title(), word, chance.choice("?*%~!")])
        cut = chance.choice([0, len(typed), *(gap.start() for gap in re.finditer(r"[ ,]|(?<=\d)\b", typed))])
        changed = (
            typed[:cut]
            + chance.choice([" {} ", ", {}, ", " ({}) ", "-{} ", "/{} "]).format(word)
            + typed[cut:]
        )
        found = gazetteer.look_up(changed)
        assert found.remark, changed
        assert found.place is None or word.lower() in found.remark.lower(), (changed, str(found))


def test_a_letter_after_the_number_is_never_passed_over(world):
    for typed in ("Hauptstr. 5{}, Altstedt", "Via Roma, 7{}", "200 Oak St{}", "12{} Church Lane, Thornby"):
        plain = world[0].look_up(typed.format(""))
        assert plain.place and not plain.remark
        for letter in string.ascii_lowercase + "123":
            for form in (" {}", ", {}", " ({})", "/{}", " - {}"):
                found = world[0].look_up(changed := typed.format(form.format(letter)))
                assert found.remark or found.place != plain.place, changed


def finds_itself(gazetteer, candidate):
    found = gazetteer.look_up(candidate.address)
    return not found.remark and km_between(found.place, candidate.place) < 0.001


def test_the_address_of_every_candidate_is_found_exactly(world):
    gazetteer = world[0]
    asked = [typed for typed, *_ in (*INEXACT, *REFUSED)]
    for title, streets in TOWNS.items():
        asked += [f"{street} {n}, {title}" for street, numbers in streets.items() for n in numbers.split("|")]
    candidates = {each for typed in asked for each in gazetteer.look_up(typed).candidates}
    lost = {each.address for each in candidates if not finds_itself(gazetteer, each)}
    assert len(candidates) > 100  # of which one address is there twice, and one street has no houses
    assert lost == {"Am Bach 1, 10115 Altstedt", "Rotenbodnerstrasse, Altstedt"}


@pytest.mark.parametrize(
    ("street", "number"),
    [
        ("Hofweg (Nord)", "5"),
        ("Strasse 12", "3"),
        ("B 27", "1"),
        ("Hofweg", "Haus B"),
        ("Weg, Alter", "7, 9 & 11"),
        ("Q4", "10115"),
    ],
)
def test_a_candidate_with_an_odd_name_or_number_is_found_exactly(tmp_path, street, number):
    builder = MapBuilder()
    builder.house(street, number, 0, 0, addr_postcode="10115", addr_city="Neustadt (Oder)")
    found = gazetteer_of(builder, tmp_path).look_up(f"{street} {number}, 10115 Neustadt (Oder)")
    assert not found.remark and km_between(found.place, at(0, 0)) < 0.001


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    """House number x of this list lies x km to the east."""
    houses = [
        (
            "Lipová",
            "1355/4",
            {"addr_conscriptionnumber": 1355, "addr_streetnumber": 4, "addr_place": "Lhota"},
        ),
        ("Birch Road", "1-5", {"addr_interpolation": "all"}),
        ("Birch Road", "20-60", {"addr_interpolation": "even"}),
        ("High Street", "3", {"addr_substreet": "Rose Terrace"}),
        ("High Street", "3", {}),
        ("Mill Yard", "2", {"addr_parentstreet": "High Street"}),
        ("Eckweg", "1", {"addr2:street": "Querweg", "addr2:housenumber": 8, "addr3:housenumber": 3}),
        ("Talweg", "17", {"addr_place": "Oberdorf"}),
        ("Talweg", "18", {"addr_place": "Oberdorf"}),
        (None, "18", {"addr_place": "Oberdorf"}),
        ("Dorfstrasse", "1", {}),
        ("Kirchweg", "2", {}),
    ]
    builder = MapBuilder()
    for x, (street, number, tags) in enumerate(houses):
        builder.house(street, number, x, 0, addr_city="Altstedt", **tags)
    builder.street("Dorfstrasse", [(10, 0.1), (11, 0.1)], alt_name="Kirchweg;Alte Gasse")
    builder.street("Dorfstrasse", [(13, 0.1), (13.1, 0.1)])
    builder.house("Dorfstrasse", "9", 13, 0, addr_city="Neustedt")
    builder.node(14, 0, addr_place="Ves", addr_conscriptionnumber=77)
    return gazetteer_of(builder, tmp_path_factory.mktemp("tagged"))


@pytest.mark.parametrize(
    ("x", "forms"),
    [
        (0, "Lipová 1355|Lipová 4|Lipová 1355/4|Lipová 4/1355|Lhota č.p. 1355|Lipová 4, Lhota"),
        (1, "2 Birch Road|5 Birch Road|1-5 Birch Road"),
        (2, "44 Birch Road"),
        (3, "3 Rose Terrace|3 Rose Terrace, High Street, Altstedt"),
        (4, "3 High Street|High Street 3, Altstedt"),
        (5, "2 Mill Yard, High Street"),
        (6, "Eckweg 1|Querweg 8, Altstedt|Eckweg 3"),
        (7, "Talweg 17|Oberdorf 17|Talweg 17, Oberdorf, Altstedt"),
        (8, "Talweg 18"),
        (9, "Oberdorf 18|Oberdorf 18, Altstedt"),
        (10, "Kirchweg 1|Alte Gasse 1"),
        (11, "Dorfstrasse 2, Altstedt"),
        (14, "Ves 77"),
        (
            None,
            "Lhota 4|45 Birch Road|6 Birch Road|2 High Street|Querweg 1|Alte Gasse 9|Nirgendweg 17, Oberdorf",
        ),
    ],
)
def test_every_address_that_the_tags_state_is_read(tagged, x, forms):
    for typed in forms.split("|"):
        found = tagged.look_up(typed)
        if x is None:
            assert found.place is None, typed
        else:
            assert not found.remark and km_between(found.place, at(x, 0)) < 0.001, (typed, str(found))
        assert [each for each in found.candidates if not finds_itself(tagged, each)] == [], typed


def test_a_number_that_counts_in_the_village_for_one_house_and_in_the_street_for_another(tmp_path):
    builder = MapBuilder()
    builder.house("Lipová", "4", 0, 0, addr_conscriptionnumber=4)
    builder.house("Lipová", "880/4", 1, 0, addr_conscriptionnumber=880, addr_streetnumber=4)
    found = gazetteer_of(builder, tmp_path).look_up("Lipová 4")
    assert found.place is None and "several houses" in found.remark


def test_a_region_tells_towns_of_one_name_apart(tmp_path):
    builder = MapBuilder()
    for x, state in ((0, "Eastland"), (50, "Westland")):
        builder.boundary(state, 4, box(x - 5, -5, x + 5, 5))
        builder.house("Main Street", "1", x, 0, addr_city="Springfield")
    builder.house("Side Street", "3", 0.2, 0, addr_city="Springfield")
    gazetteer = gazetteer_of(builder, tmp_path)
    assert km_between(gazetteer.look_up("1 Main St, Springfield, Westland").place, at(50, 0)) < 0.001
    assert "does not have it in 'Westland'" in gazetteer.look_up("3 Side St, Springfield, Westland").remark
    twins = gazetteer.look_up("1 Main St, Springfield").candidates
    assert len(twins) == 2 and all(finds_itself(gazetteer, each) for each in twins)


def test_without_boundaries_the_marks_of_villages_and_districts_tell_twins_apart(tmp_path):
    builder = MapBuilder()
    for x, district in ((0, "Pankau"), (6, "Spandow")):
        builder.node(x, 0.3, place="suburb", name=district)
        builder.house("Hauptstraße", "5", x, 0, addr_city="Großstadt")
    builder.node(30, 0.3, place="village", name="Kleindorf")
    builder.house("Hauptstraße", "5", 30, 0)
    builder.house(None, "17", 30.5, 0, addr_place="Kleindorf")
    gazetteer = gazetteer_of(builder, tmp_path)
    for typed, x in (("5, Großstadt-Spandow", 6), ("5, Pankau, Grossstadt", 0), ("5 Kleindorf", 30)):
        assert km_between(gazetteer.look_up(f"Hauptstr. {typed}").place, at(x, 0)) < 0.01
    twins = gazetteer.look_up("Hauptstraße 5, Großstadt")
    assert twins.place is None and all(finds_itself(gazetteer, each) for each in twins.candidates)
    assert [each.address.split(", ")[1] for each in twins.candidates] == ["Pankau", "Spandow"]
    assert km_between(gazetteer.look_up("Kleindorf 17").place, at(30.5, 0)) < 0.01


def test_a_building_with_a_courtyard_and_a_shop_is_one_house(tmp_path):
    builder, address = MapBuilder(), {"addr_street": "Hofweg", "addr_housenumber": "1"}
    rings = [
        ("way", builder.way(box(-size, -size, size, size)), role)
        for size, role in ((0.03, "outer"), (0.01, "inner"))
    ]
    builder.relation(rings, type="multipolygon", building="yes", **address)
    assert km_between(gazetteer_of(builder, tmp_path).look_up("Hofweg 1").place, at(0, 0)) < 0.001
    builder.node(0.025, 0, shop="bakery", **address)
    assert km_between(gazetteer_of(builder, tmp_path).look_up("Hofweg 1").place, at(0, 0)) < 0.03
