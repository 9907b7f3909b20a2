"""A plan knows visits and people by name. When a row's name is corrected, the plan and the ties follow."""

import re
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from msgspec.structs import replace

from ptds_opt.io.skills import name_key, skills_in
from ptds_opt.web.reading import Reading
from ptds_opt.web.state import Names, ResultDocument, Sheet, State

Renames = Mapping[str, str]  # from the old name to the new
Value = TypeVar("Value")


def with_names_followed(state: State, reading: Reading) -> State:
    """While the lists have faults, the old names stand, so a name may be corrected in several steps."""
    if reading.instance is None:
        return state
    ids = dict(zip(reading.keys, reading.instance.node_of, strict=True)) if state.plan else {}
    before = state.names or Names({}, {})
    routes = [route for plan in (state.plan, state.earlier) if plan for route in plan["routes"]]
    planned = {name for route in routes for trip in route["trips"] for name in trip}
    # A row of version 1 that was unticked then has no name yet, but is no newcomer.
    tags = {row.tag for row in state.visits.rows} if before.visits else set()
    newcomers = [name for key, name in ids.items() if key in tags and key not in before.visits]
    visits = _renames(before.visits, ids, planned, newcomers)
    people = _renames(before.staff, reading.staff, {route["vehicle"] for route in routes})
    asked = {name_key(skill) for visit in reading.instance.customers for skill in visit.skills}
    known = set(map(name_key, [*before.staff.values(), *reading.staff.values()]))
    skills = before.skills if before.staff else []  # without staff, a name could not be told from a skill
    names = Names(
        _known(before.visits, ids, visits, state.visits),
        _known(before.staff, reading.staff, people, state.staff),
        sorted(asked - known.difference(skills)),
    )
    if not (visits or people):
        return replace(state, names=names)
    basis = state.basis and replace(
        state.basis,
        visits=_rekeyed(state.basis.visits, visits),
        vehicles=_rekeyed(state.basis.vehicles, people),
    )
    ties = {old: new for old, new in people.items() if new in reading.staff.values()}
    return replace(
        state,
        visits=_with_ties(state.visits, reading.roles, ties, skills),
        plan=state.plan and _renamed(state.plan, visits, people),
        earlier=state.earlier and _renamed(state.earlier, visits, people),
        names=names,
        basis=basis,
        moved=state.moved and visits.get(state.moved, state.moved),
        unavailable=_rekeyed(state.unavailable, people),
    )


def _renames(
    before: Mapping[str, str],
    now: Mapping[str, str],
    planned: Collection[str],
    newcomers: Collection[str] = (),
) -> dict[str, str]:
    """Whoever is gone, but still has one of the new names in the plan, makes way."""
    renames = {old: now[key] for key, old in before.items() if now.get(key, old) != old}
    for name in {*renames.values(), *newcomers}.intersection(planned) - renames.keys():
        aside = f"{name} (earlier)"
        while aside in planned:
            aside += "*"
        renames[name] = aside
    return renames


def _known(
    before: Mapping[str, str], now: Mapping[str, str], renames: Renames, sheet: Sheet
) -> dict[str, str]:
    """A row that is left out keeps its name in the plan, unless a new row has taken that over."""
    keys, taken = {row.key for row in sheet.rows}, set(now.values())
    kept = {key: renames.get(name, name) for key, name in before.items() if key in keys}
    return {key: name for key, name in kept.items() if name not in taken} | dict(now)


def _rekeyed(values: Mapping[str, Value], renames: Renames) -> dict[str, Value]:
    kept = {name: value for name, value in values.items() if name not in renames}
    return kept | {renames[name]: value for name, value in values.items() if name in renames}


def _renamed(plan: ResultDocument, visits: Renames, people: Renames) -> ResultDocument:
    """Its reasons and changes still quote the old names, but a board works those out afresh."""

    def ids(nested: Any) -> Any:
        return visits.get(nested, nested) if isinstance(nested, str) else list(map(ids, nested))

    routes = [
        route | {"vehicle": people.get(route["vehicle"], route["vehicle"]), "trips": ids(route["trips"])}
        for route in plan["routes"]
    ]
    parameters = dict(plan["parameters"])
    if "unavailable" in parameters:
        parameters["unavailable"] = _rekeyed(parameters["unavailable"], people)
    return plan | {
        "technicians": ids(plan["technicians"]),
        "drones": ids(plan["drones"]),
        "routes": routes,
        "unserved": [each | {"id": ids(each["id"])} for each in plan["unserved"]],
        "parameters": parameters,
    }


def _with_ties(sheet: Sheet, roles: Mapping[str, int], people: Renames, skills: Collection[str]) -> Sheet:
    names = {name_key(old): new for old, new in people.items()}

    def followed(cell: str, column: int) -> str:
        if column == roles.get("technician"):
            return names.get(name_key(cell), cell)
        asked = skills_in(cell) if column == roles.get("skills") else []
        if named := [each for each in asked if name_key(each) in names and name_key(each) not in skills]:
            whole = rf"(?<!\w)(?:{'|'.join(map(re.escape, named))})(?!\w)"
            return re.sub(whole, lambda found: names[name_key(found[0])], cell)
        return cell

    if not names:
        return sheet
    rows = [
        replace(row, cells=[followed(cell, at) for at, cell in enumerate(row.cells)]) for row in sheet.rows
    ]
    return replace(sheet, rows=rows)
