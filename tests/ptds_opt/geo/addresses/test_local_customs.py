"""Postcodes, flats and split columns as each country writes them. No road engine is needed."""

import pytest

from ptds_opt.io.tabular.address_columns import address_columns, address_in
from ptds_opt.io.tabular.table import Row, Table
from tests.ptds_opt.geo.addresses.test_gazetteer import gazetteer_of
from tests.support.street_map import MapBuilder, at, km_between

# Each lies 200 m from the next: its name in the tests, street, number, postcode, town and other tags.
HOUSES = [
    ("eircode", "Main Street", "12", "D02 X285", "Dublin", {}),
    ("no eircode", "Main Street", "14", "", "Dublin", {}),
    ("plain", "Baggot Street", "5", "D02 AF30", "Dublin", {}),
    ("upper", "Upper Baggot Street", "5", "D02 AF31", "Dublin", {}),
    ("lower", "Baggot Street Lower", "5", "D02 AF32", "Dublin", {}),
    ("london", "London Road", "12", "LE2 1TE", "Leicester", {}),
    ("court", "Victoria Court", "3", "LE2 1TE", "Leicester", {}),
    ("unit a", "London Road", "30", "LE2 1TE", "Leicester", {"addr_unit": "A"}),
    ("unit b", "London Road", "30", "LE2 1TE", "Leicester", {"addr_unit": "B"}),
    ("own b", "London Road", "30B", "LE2 1TE", "Leicester", {}),
    ("oak", "Oak Avenue", "14", "62704", "Springfield", {"addr_state": "IL"}),
    ("stateless", "Oak Avenue", "12", "62704", "Springfield", {}),
    ("south", "South Elm Street", "100", "62704", "Springfield", {}),
    ("elm", "Elm Street", "100", "62704", "Springfield", {}),
    ("king", "King Street West", "100", "M5V 2T6", "Toronto", {}),
    ("king 5", "King Street West", "5", "M5V 2T6", "Toronto", {}),
    ("george", "George Street", "14", "2000", "Sydney", {}),
    ("george 3", "George Street", "3/14", "2000", "Sydney", {}),
    ("zeil", "Zeil", "10", "60311", "Frankfurt am Main", {}),
    ("zeil a", "Zeil", "10a", "60311", "Frankfurt am Main", {}),
    ("stairs 1", "Neubaugasse", "47/1", "1070", "Wien", {}),
    ("stairs 2", "Neubaugasse", "47/2", "1070", "Wien", {}),
    ("ground", "Keizersgracht", "125-H", "1015 CJ", "Amsterdam", {}),
    ("second", "Keizersgracht", "125-2", "1015 CJ", "Amsterdam", {}),
    ("mayor", "Calle Mayor", "9", "28013", "Madrid", {}),
    ("mayor 2", "Calle Mayor", "9-2", "28013", "Madrid", {}),
    ("mayor a", "Calle Mayor", "9A", "28013", "Madrid", {}),
    ("paris", "Rue Oberkampf", "12 bis", "75011", "Paris", {}),
    ("milan", "Via XX Settembre", "4", "20121", "Milano", {}),
    ("danish", "Nørrebrogade", "20", "2200", "København", {}),
    ("swedish", "Storgatan", "14", "114 55", "Stockholm", {}),
    ("oslo", "Karl Johans gate", "22", "0154", "Oslo", {}),
    ("block 1", "Тверская улица", "7 к1", "101000", "Москва", {}),
    ("block 2", "Тверская улица", "7 к2", "101000", "Москва", {}),
    ("romanian", "Strada Mihai Eminescu", "10", "010011", "București", {}),
    ("paulista 1", "Avenida Paulista", "1", "01310-100", "São Paulo", {}),
    ("paulista", "Avenida Paulista", "1578", "01310-100", "São Paulo", {}),
]
PLACES = {house[0]: (0.2 * place, 0) for place, house in enumerate(HOUSES)}


@pytest.fixture(scope="module")
def gazetteer(tmp_path_factory):
    builder = MapBuilder()
    for name, street, number, postcode, town, tags in HOUSES:
        builder.house(street, number, *PLACES[name], addr_postcode=postcode, addr_city=town, **tags)
    return gazetteer_of(builder, tmp_path_factory.mktemp("customs"))


def check(found, house, remark=""):
    assert found.place and km_between(found.place, at(*PLACES[house])) < 0.001, str(found)
    assert remark in found.remark if remark else found.remark == "", str(found)


@pytest.mark.parametrize(
    ("typed", "house"),
    [
        ("12 Main Street, Dublin, D02 X285, Ireland", "eircode"),
        ("12 Main St, Dublin 2, d02x285", "eircode"),
        ("14 Main Street, Dublin, D02 XYHF", "no eircode"),
        ("5 Baggot Street, Dublin", "plain"),
        ("5 Baggot Street Upper, Dublin", "upper"),
        ("5 Lwr Baggot St, Dublin", "lower"),
        ("Flat 3, Victoria Court, 12 London Road, Leicester", "london"),
        ("30A London Road, Leicester", "unit a"),
        ("Flat A, 30 London Road, Leicester", "unit a"),
        ("30B London Road, Leicester", "own b"),
        ("14 Oak Ave Apt C12, Springfield, IL", "oak"),
        ("14 Oak Ave, Lot 4, Springfield, IL 627041234", "oak"),
        ("12 Oak Ave, Springfield, IL", "stateless"),
        ("Unit 7/14 George St, Sydney", "george"),
        ("Zeil 10, 60311 Frankfurt/Main", "zeil"),
        ("Zeil 10, Frankfurt a. M.", "zeil"),
        ("t.a.v. Jansen, Keizersgracht 125-2, 1015 CJ Amsterdam", "second"),
        ("Calle Mayor 9, 2º, Madrid", "mayor"),
        ("Calle Mayor 9, 3ºA, Madrid", "mayor"),
        ("12 bis rue Oberkampf, Paris 11e", "paris"),
        ("Via 20 Settembre 4, Milano", "milan"),
        ("Nørrebrogade 20, st. th, 2200 København N", "danish"),
        ("Storgatan 14, 3 tr, SE-114 55 Stockholm", "swedish"),
        ("Karl Johans gt. 22, Oslo", "oslo"),
        ("Тверская ул., 7 корп. 2, Москва", "block 2"),
        ("Str. Mihai Eminescu nr. 10, bl. A2, sc. 1, ap. 2, București", "romanian"),
        ("Av. Paulista, 1.578, r/c, São Paulo", "paulista"),
    ],
)
def test_an_ordinary_address_is_exact(gazetteer, typed, house):
    check(gazetteer.look_up(typed), house)


@pytest.mark.parametrize(
    ("typed", "house", "remark"),
    [
        ("12 Main Street, Dublin, D02 X2AF", "eircode", "under the postcode D02 X285"),
        ("12 Main Street, Dublin 8", "eircode", "'8' is not understood"),
        ("3 Victoria Court, 12 London Road, Leicester", "london", "the map has a Victoria Court 3 too"),
        ("Flat B, 30 London Road, Leicester", "unit b", "the map has a 30b too"),
        ("14 Oak Ave, Springfield, MO", "oak", "'MO' is not understood"),
        ("5-100 King St W, Toronto", "king", "flat 5 of house 100"),
        ("Unit 3, 14 George St, Sydney", "george", "the map has a 3/14 too"),
        ("Neubaugasse 47/2/15, Wien", "stairs 2", "taken for house 47/2"),
        ("Neubaugasse 47, Stiege 2, Wien", "stairs 2", "taken for house 47/2"),
        ("Keizersgracht 125 II, Amsterdam", "second", "taken for house 125-2"),
        ("Keizersgracht 125 hs, Amsterdam", "ground", "taken for house 125h"),
        ("Zeil 10, 60311 Frankfurt A", "zeil", "'A' is not understood"),
    ],
)
def test_a_doubt_is_named(gazetteer, typed, house, remark):
    check(gazetteer.look_up(typed), house, remark)


@pytest.mark.parametrize(
    ("titles", "cells", "house"),
    [
        ("Strasse;Hausnummer;Hausnummernzusatz;Ort", "Zeil;10;a;Frankfurt", "zeil a"),
        ("Straße;Nr.;Zusatz;Ort", "Zeil;10;a;Frankfurt", "zeil a"),
        ("Straße;Nr.;Zusatz;Ort", "Zeil;10;bitte klingeln;Frankfurt", "zeil"),
        ("Straße;Nr.;Letter sent;Ort", "Zeil;10;y;Frankfurt", "zeil"),
        ("Calle;Numero;Letra;Ciudad", "Calle Mayor;9;A;Madrid", "mayor a"),
        ("N°;Bis/Ter;Voie;Commune", "12;bis;rue Oberkampf;Paris", "paris"),
        ("House No;Direction;Street;City", "100;S;Elm St;Springfield", "south"),
        ("House No;Direction;Street;City", "100;pickup;Elm St;Springfield", "elm"),
        ("House No;Street Name;Street Type;City", "14;Oak;Ave;Springfield", "oak"),
        ("House No;Direction;Street Name;Street Type;City", "100;S;Elm;St;Springfield", "south"),
    ],
)
def test_a_column_that_changes_the_house_is_read(gazetteer, titles, cells, house):
    header, row = Row(1, titles.split(";")), Row(2, cells.split(";"))
    columns = address_columns(Table(header, [row], ";"), range(len(row.cells)), {})
    check(gazetteer.look_up(address_in(row, columns)), house)


def test_a_house_is_offered_once_though_its_shop_states_no_postcode(tmp_path):
    builder, town = MapBuilder(), {"addr_city": "Altstedt"}
    builder.node(0.004, 0, shop="bakery", addr_street="Hofweg", addr_housenumber="152", **town)
    for x, number in enumerate(("152", "97", "95")):
        builder.house("Hofweg", number, x, 0, addr_postcode="9494", **town)
    offered = gazetteer_of(builder, tmp_path).look_up("Hofweg 999, 9494 Altstedt").candidates
    assert [each.address for each in offered] == [f"Hofweg {n}, 9494 Altstedt" for n in (152, 97, 95)]
