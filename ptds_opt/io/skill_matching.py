"""Matches the skills and names that visits ask for with the staff's, whatever their case and spacing."""

from collections.abc import Iterable, Mapping

from ptds_opt.io.draft import Draft, DraftTechnician
from ptds_opt.io.hours import ListDraft
from ptds_opt.io.overrides import StaffList
from ptds_opt.io.skill_cells import SkillCell, mentioned, resembled
from ptds_opt.io.skills import NOTHING, listing, name_key
from ptds_opt.io.source import Source, quoted, warn


def match_skills(draft: Draft, staff: StaffList) -> None:
    """Spell each skill and name in one way: as the staff list first does."""
    spelling = {name_key(name): name for name in (*staff.absent, *(str(each.id) for each in staff.members))}
    for name, code in staff.codes.items():
        spelling.setdefault(name_key(code), name)

    def spelt(skills: Iterable[str] | None) -> list[str]:
        return [spelling.setdefault(name_key(skill), skill) for skill in skills or ()]

    names = set(spelling.values())
    for member in staff.members:
        member.skills = spelt(member.skills)
    listed = dict(spelling)
    for customer in draft.customers:
        customer.skills = spelt(customer.skills)
    asked = (skill for customer in draft.customers for skill in customer.skills or ())
    needed = {name_key(skill): skill for skill in asked if skill not in names}
    for member in staff.members:
        ticked = (title for title in staff.ticked.get(str(member.id), ()) if name_key(title) in needed)
        member.skills = spelt(ticked) + ([] if member.id in staff.skill_cells else member.skills or [])
    for title, doubt in staff.unclear_ticks.items():
        if name_key(title) in needed:
            warn(staff.place, doubt)
    for name in draft.named if isinstance(draft, ListDraft) else ():
        needed.pop(name_key(name), None)  # having all skills does not make one a misspelt colleague
    for title, cells in staff.unread_cells.items():  # as under "Restrictions"
        about = (cell for cell in cells if name_key(title) not in needed and mentioned(cell, needed))
        if cell := next(about, None):
            doubt = f"column {quoted(title)} is not used, but {quoted(cell)} names a skill that visits need"
            warn(staff.place, f"{doubt}; say in the column skills who has it")
    granted = _granted(staff, needed, listed)
    for member in staff.members:
        member.skills = [*spelt(granted.get(str(member.id))), *(member.skills or ())]
    draft.technicians.absent = staff.absent or None


def _granted(staff: StaffList, needed: Mapping[str, str], listed: Mapping[str, str]) -> dict[str, list[str]]:
    """What each person's cell of skills gives them. `listed` has the staff list's own skills and names."""
    cells = {cell: SkillCell(cell, needed, {*needed, *listed}) for _, cell in staff.skill_cells.values()}
    for place, cell in staff.skill_cells.values():
        for doubt in cells[cell].doubts():
            warn(place, doubt)
    named = {name_key(skill) for cell in cells.values() for skill in cell.named}
    implied = {name_key(skill) for cell in cells.values() for skill in cell.granted} - named
    usual = {**listed, **{word: word for word in NOTHING if word}}  # as in "none needed"
    for key, skill in needed.items():
        if key in implied and key not in listed and (near := resembled(skill, usual)):
            doubt = f"visits need {quoted(skill)}, which only those with all skills have"
            warn(staff.place, f"{doubt}; did you mean {quoted(usual[near[0]])}?")
    return {name: cells[cell].granted for name, (_, cell) in staff.skill_cells.items()}


def assume_staff(draft: ListDraft, source: Source) -> None:
    """Without a staff list, the technicians take the names that visits ask for, and have every skill."""
    count, named = int(draft.technicians.count or 0), draft.named
    numbered = {name_key(name): name for name in (f"technician {number + 1}" for number in range(count))}
    people = {name_key(name): numbered.get(name_key(name), name) for name in reversed(named)}
    others = [people[key] for key in dict.fromkeys(map(name_key, named)) if key not in numbered]
    ids = [name if key in people or not others else others.pop(0) for key, name in numbered.items()]
    asked = (skill for customer in draft.customers for skill in customer.skills or ())
    skills = [skill for skill in dict.fromkeys(asked) if name_key(skill) not in people]
    if not (named or skills) or not count:
        return
    draft.technicians.staff = [DraftTechnician(id=name, skills=skills) for name in ids]
    match_skills(draft, StaffList("", draft.technicians.staff, absent=others))
    assumed = [f"that the technicians are {listing(ids)}"] if named else []
    if skills:
        assumed.append(
            f"that each technician has the skills {listing(draft.technicians.staff[0].skills or ())}"
        )
    source.warn(f"assuming {', and '.join(assumed)}; give --staff FILE")
