"""A prepared map, with the road engine OSRM running inside this process."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ptds_opt.errors import InputError
from ptds_opt.geo.maps.extract import identify, require_libraries
from ptds_opt.geo.road_review import OFF_ROAD
from ptds_opt.io.addresses import AddressBook
from ptds_opt.io.review import in_space
from ptds_opt.io.source import NAMED, naming
from ptds_opt.model.fleets import Floats
from ptds_opt.model.geography import Leg, Scenery
from ptds_opt.model.places import LatLon, Place

_ROWS = 500  # of the table that are asked for at once, which bounds the engine's memory
_SAME_TIME = 0.05  # minutes
_WILDERNESS = 5.0  # km from any road: within the map's outline, but surely not in the area that it covers


@dataclass
class StreetMap:
    """It holds no open file, so that an instance can go to another process."""

    name: str
    folder: Path
    preparation_time: float
    _on_road: dict[Place, LatLon] = field(default_factory=dict)

    @classmethod
    def open(cls, path: str | PathLike[str]) -> Self:
        require_libraries()
        from ptds_opt.geo.maps.preparation import prepared

        with naming(str(path)):
            return cls(str(path), *prepared(identify(Path(path))))

    @contextmanager
    def address_book(self) -> Iterator[AddressBook]:
        from ptds_opt.geo.addresses.gazetteer import Gazetteer

        with self._places() as database:
            yield AddressBook(Gazetteer(database).look_up)

    def scenery(self, south_west: LatLon, north_east: LatLon) -> Scenery:
        from ptds_opt.geo.maps.scenery import read_scenery

        with self._places() as database:
            return read_scenery(database, south_west, north_east)

    def table(self, places: Sequence[Place], names: Sequence[str], size: int) -> tuple[Floats, Floats]:
        """The minutes from every place to the first `size` of them, and where each place meets its road."""
        minutes, on_road = self._table(places, size)
        with naming(self.name):
            self._refuse_outside(np.array(places), on_road, names)
        self._on_road = {place: LatLon(*at) for place, at in zip(places, on_road.tolist(), strict=True)}
        return minutes, on_road

    def ferries(self, places: Sequence[Place], minutes: Floats) -> tuple[NDArray[np.bool_], list[str]]:
        """Which times of the places' `table` include a ferry, and the ferries of one such route.

        A ferry without a name is listed as an empty text.
        """
        with self._places() as database:
            (has_ferries,) = database.execute("SELECT count FROM ferries").fetchone()
        by_land = self._table(places, minutes.shape[1], exclude=["ferry"])[0] if has_ferries else minutes
        differs = by_land != minutes
        if not differs.any():
            return differs, []
        # Two equally good roads may differ by seconds, so the route itself has the last word.
        detours = np.abs(by_land[differs] - minutes[differs])
        origin, target = np.argwhere(differs)[detours.argmax()]
        (leg,) = self._route(places[origin], places[target], steps=True)["legs"]
        names = [step["name"] for step in leg["steps"] if step["mode"] == "ferry"]
        differs[differs] = (detours > _SAME_TIME) & bool(names)
        return differs, list(dict.fromkeys(names))

    def _table(self, places: Sequence[Place], size: int, **options: Any) -> tuple[Floats, Floats]:
        import osrm

        minutes, on_road = np.zeros((len(places), size)), np.zeros((len(places), 2))
        coordinates = _coordinates([*places, places[0]])  # the engine wants two or more
        for first in range(0, len(places), _ROWS):
            rows = list(range(first, min(first + _ROWS, len(places))))
            asked = osrm.TableParameters(
                coordinates=coordinates, sources=rows, destinations=list(range(size)), **options
            )
            with naming(self.name):
                reply = _answer(_engine(self.folder).Table, asked)
            minutes[rows] = np.array([list(row) for row in reply["durations"]], dtype=np.float64) / 60
            on_road[rows] = [list(source["location"])[::-1] for source in reply["sources"]]
        return np.where(np.isnan(minutes), np.inf, np.maximum(minutes, 0.0)), on_road

    def leg(self, origin: Place, destination: Place) -> Leg:
        try:
            route = self._route(origin, destination, overview="full", geometries="geojson")
        except InputError:  # the times may come from elsewhere, and know a road that the map does not
            return Leg([origin, destination])
        path = (LatLon(point[1], point[0]) for point in route["geometry"]["coordinates"])
        return Leg([origin, *path, destination], route["distance"] / 1000)

    def _route(self, origin: Place, destination: Place, **options: Any) -> Any:
        import osrm

        ends = _coordinates([self._on_road.get(place, place) for place in (origin, destination)])
        return _answer(_engine(self.folder).Route, osrm.RouteParameters(coordinates=ends, **options))[
            "routes"
        ][0]

    def _places(self) -> "closing[sqlite3.Connection]":
        from ptds_opt.geo.maps.preparation import PLACES

        return closing(sqlite3.connect(f"{(self.folder / PLACES).absolute().as_uri()}?mode=ro", uri=True))

    def _refuse_outside(self, places: Floats, on_road: Floats, names: Sequence[str]) -> None:
        """The engine would move such a place to the map's edge, however far that is."""
        import shapely

        from ptds_opt.geo.maps.scenery import read_extent

        with self._places() as database:
            extent = read_extent(database)
        km = np.linalg.norm(in_space(places) - in_space(on_road), axis=1)
        within = shapely.intersects_xy(extent, places[:, 1], places[:, 0])
        if outside := np.flatnonzero(km >= np.where(within, _WILDERNESS, OFF_ROAD)).tolist():
            named = ", ".join(f"{names[at]} ({km[at]:,.1f} km from its roads)" for at in outside[: 3 * NAMED])
            more = f" and {len(outside) - 3 * NAMED:,} more" if outside[3 * NAMED :] else ""
            west, south, east, north = extent.bounds
            is_swapped = shapely.intersects_xy(extent, *places[outside[0]])
            advice = (
                "lat and lon look swapped" if is_swapped else "check the coordinates, or give a wider map"
            )
            raise InputError(
                f"outside the map: {named}{more}; it covers lat {south:.3f} to {north:.3f} and "
                f"lon {west:.3f} to {east:.3f}; {advice}"
            )


@lru_cache(maxsize=2)
def _engine(folder: Path) -> Any:
    import osrm

    from ptds_opt.geo.maps.preparation import ROADS

    return osrm.OSRM(storage_config=str(folder / ROADS), algorithm="CH", use_shared_memory=False)


def _coordinates(places: Sequence[Place]) -> list[tuple[float, float]]:
    """To six decimals, as a request to a server has them."""
    return [(round(lon, 6), round(lat, 6)) for lat, lon in places]


def _answer(service: Any, parameters: Any) -> Any:
    parameters.generate_hints = False
    try:
        return service(parameters)
    except RuntimeError as error:
        raise InputError(f"the road engine answered: {error}") from None
