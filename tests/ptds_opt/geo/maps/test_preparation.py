"""A map is prepared once, and a file that is no use as one gets a clear message."""

import gzip
import logging
import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from ptds_opt import InputError
from ptds_opt.geo.maps import extract, preparation, steps
from ptds_opt.geo.maps.street_map import StreetMap
from tests.support.files import saved
from tests.support.street_map import MapBuilder, needs_engine, read_on_map, two_towns


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PTDS_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "maps"


@pytest.mark.parametrize(
    ("version", "message"),
    [((3, 11, 7), "--map needs Python 3.12 or later.*--osrm"), ((3, 12, 0), "--map needs the extra maps")],
)
def test_without_the_engine_the_flag_says_what_is_needed(tmp_path, monkeypatch, version, message):
    if extract.find_spec("osrm") or (sys.version_info < (3, 12)) != (version < (3, 12)):
        monkeypatch.setattr(extract, "find_spec", lambda name: name != "osrm" or None)
        monkeypatch.setattr(extract, "sys", SimpleNamespace(version_info=version, version="3"))
    with pytest.raises(InputError, match=message):
        read_on_map(two_towns().save(tmp_path / "towns.osm"), tmp_path)


@needs_engine
def test_it_is_prepared_once_with_progress_whatever_its_name(towns, cache, tmp_path, caplog):
    caplog.set_level(logging.INFO, "ptds_opt")
    assert StreetMap.open(towns).preparation_time > 0
    assert "found 42 addresses" in caplog.text and "step 3 of 3" in caplog.text
    caplog.clear()
    assert StreetMap.open(saved(tmp_path, towns.read_bytes(), "copy (1)")).preparation_time == 0
    assert caplog.text == "" and len(list(cache.iterdir())) == 1


@needs_engine
def test_every_step_keeps_saying_that_it_is_at_work(towns, cache, caplog, monkeypatch):
    monkeypatch.setattr(steps, "_PULSE", 1e-4)  # so that any step outlasts it
    caplog.set_level(logging.INFO, "ptds_opt")
    StreetMap.open(towns)
    pulses = {line.split(":")[0].strip() for line in caplog.messages if line.endswith(" so far)")}
    assert pulses == {f"step {step} of 3" for step in (1, 2, 3)}


@needs_engine
def test_an_interrupted_preparation_is_redone(towns, cache, tmp_path, monkeypatch):
    run = preparation.run_engine

    def until_ctrl_c(step, tool, *arguments, folder):
        if tool == "contract":
            raise KeyboardInterrupt
        run(step, tool, *arguments, folder=folder)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(preparation, "run_engine", until_ctrl_c)
        StreetMap.open(towns)
    assert list(cache.iterdir()) == []
    abandoned = cache / "unfinished-x"  # as a killed process leaves it
    abandoned.mkdir()
    os.utime(abandoned, (0, 0))
    assert read_on_map(towns, tmp_path)[0].geography.preparation_time > 0 and not abandoned.exists()


@needs_engine
@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("roads.osrm.hsgr", lambda data: data[:-900] + bytes([data[-900] ^ 1]) + data[-899:]),
        ("places.sqlite", lambda data: data[:1000]),
        ("roads.osrm.geometry", None),
        ("manifest.json", lambda data: data[:20]),
    ],
)
def test_a_damaged_preparation_is_redone(towns, tmp_path, monkeypatch, name, damage):
    before, whole = read_on_map(towns, tmp_path)[0], StreetMap.open(towns).folder
    monkeypatch.setenv("PTDS_CACHE_DIR", str(tmp_path))
    part = shutil.copytree(whole, tmp_path / "maps" / whole.name) / name
    part.write_bytes(damage(part.read_bytes())) if damage else part.unlink()
    after = read_on_map(towns, tmp_path)[0]
    assert after.geography.preparation_time > 0 and (after.technician_times == before.technician_times).all()


@needs_engine
def test_packed_xml_gives_the_same_times_even_if_the_cache_cannot_be_written(towns, tmp_path, monkeypatch):
    expected = read_on_map(towns, tmp_path)[0].technician_times
    monkeypatch.setenv("PTDS_CACHE_DIR", str(saved(tmp_path, "", "file") / "cache"))
    packed = saved(tmp_path, gzip.compress(two_towns().save(tmp_path / "towns.osm").read_bytes()), "download")
    instance, said = read_on_map(packed, tmp_path)
    assert (instance.technician_times == expected).all() and "the prepared map is not kept" in said


def only_a_house(folder):
    builder = MapBuilder()
    builder.house("Hofweg", "1", 0, 0)
    return builder.save(folder / "house.osm").read_bytes()


@needs_engine
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda whole, folder: b"", "the file is empty; give an OpenStreetMap extract"),
        (lambda whole, folder: b"id,lat,lon\n", "this is no map"),
        (
            lambda whole, folder: b"<!DOCTYPE html><p>404",
            "this is a web page, so the download may have failed",
        ),
        (lambda whole, folder: whole[:-40], "the map is damaged or incomplete"),
        (lambda whole, folder: only_a_house(folder)[:-40], "the map is damaged or incomplete"),
        (lambda whole, folder: only_a_house(folder), "the map has no roads"),
    ],
)
def test_what_is_no_map_is_named(towns, cache, tmp_path, content, message):
    with pytest.raises(InputError, match=f"region.osm.pbf: {message}"):
        read_on_map(saved(tmp_path, content(towns.read_bytes(), tmp_path), "region.osm.pbf"), tmp_path)
    assert list(cache.glob("*")) == []


def test_a_map_over_the_limit_is_refused_unread(towns, tmp_path):
    with saved(tmp_path, towns.read_bytes(), "land.pbf").open("ab") as file:
        file.truncate(extract.MAX_MAP_BYTES + 1)
    with pytest.raises(InputError, match=r"over the limit of \d+ MB; cut your area out"):
        extract.identify(tmp_path / "land.pbf")


@needs_engine
def test_a_map_larger_than_any_that_was_tried_is_prepared_with_a_warning(towns, cache, tmp_path, monkeypatch):
    monkeypatch.setattr(preparation, "TRIED_MAP_BYTES", towns.stat().st_size - 1)
    assert "has been tried" in str(read_on_map(towns, tmp_path)[1])
