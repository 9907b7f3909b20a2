"""Whatever edits are made, every screen opens, and the command line reads the day as the page does."""

import random
import shutil
import warnings
from contextlib import suppress

import msgspec
import pytest

from ptds_opt import InputError, check, read, read_result
from ptds_opt.io.overrides import KEYWORDS
from ptds_opt.io.settings import read_settings
from ptds_opt.web import form, screens
from ptds_opt.web.edits import AnyEdit
from ptds_opt.web.folder import Folder
from ptds_opt.web.planner import Intent, Planner
from tests.ptds_opt.web.serving import FROZEN_DAY

DAY = "2026-01-05-070000"
TEXTS = [
    "",
    "",
    "0",
    "1",
    "2",
    "30",
    "none",
    "08:00",
    "9-11",
    "52.6",
    "-1.1",
    "T1",
    "child",
    "Total",
    "=1",
    "'\"; é",
]


def any_edit(rng):
    visit, vehicle, text = rng.randint(1, 6), rng.randint(0, 2), rng.choice(TEXTS)
    sheet, row = rng.choice(["visits", "visits", "staff"]), rng.randint(2, 8)
    do, fields = rng.choice(
        [
            (
                "move",
                {
                    "visit": visit,
                    "other": rng.randint(1, 6),
                    "place": rng.choice(["after", "own-trip-after"]),
                },
            ),
            ("assign", {"visit": visit, "vehicle": vehicle}),
            ("nudge", {"visit": visit, "step": rng.choice([-1, 1])}),
            ("toggle-return", {"visit": visit}),
            ("take-out", {"visit": visit}),
            ("tie", {"visit": visit, "vehicle": rng.choice([0, 1, None])}),
            ("tie", {"visit": visit, "vehicle": rng.choice([0, 1, None])}),
            ("set-cell", {"sheet": sheet, "row": row, "column": rng.randint(0, 7), "text": text}),
            ("use-rows", {"sheet": sheet, "rows": [row], "checked": rng.random() < 0.5}),
            ("add-row", {"sheet": sheet}),
            ("set-column", {"column": rng.randint(0, 6), "text": rng.choice(["", *form.RULES])}),
            ("set-setting", {"key": rng.choice(list(form.FIELDS)), "text": text}),
            rng.choice([("cancel-visit", {"visit": visit}), ("set-availability", {"vehicle": vehicle - 1})]),
        ]
    )
    return msgspec.convert({"do": do, **fields}, AnyEdit)


@pytest.mark.parametrize("seed", range(2))
def test_a_walk_of_edits(tmp_path, seed):
    rng, home = random.Random(seed), tmp_path / DAY
    home.mkdir()
    shutil.copy(FROZEN_DAY, home / "day.json")
    planner, compared = Planner(Folder(tmp_path)), 0
    for _ in range(40):
        with suppress(InputError):
            planner.change(DAY, Intent(planner.folder.load(DAY).revision), any_edit(rng))
        for step in screens.STEPS:
            assert "refused" not in screens.screen(
                planner, screens.View(DAY, step, visit=str(rng.randint(0, 6)))
            )
        opened = planner.open(DAY)
        if opened.board is None:
            planner.go_back(DAY, Intent(opened.saved.revision), redo=False)
            continue
        flags = read_settings(home / "settings.toml")
        with warnings.catch_warnings(action="ignore"):
            instance = read(home / "visits.csv", **{key: flags[key] for key in flags.keys() & set(KEYWORDS)})
        assert [(each.id, each.skills) for each in instance.customers] == [
            (each.id, each.skills) for each in opened.reading.instance.customers
        ]
        assert bool(check(instance, opened.board.plan, partial=True)) == bool(opened.board.breaches)
        if not opened.board.obstacle:
            assert check(instance, read_result(home / "plan.json", instance).plan, partial=True) == []
        compared += 1
    assert compared > 10
