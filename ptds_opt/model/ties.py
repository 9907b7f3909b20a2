"""A person's name among a visit's skills ties the visit to them. Messages tell the two apart."""

from collections.abc import Iterable

from ptds_opt.model.customer import Customer
from ptds_opt.model.instance import Instance


def ties_and_skills(instance: Instance, needs: Iterable[str]) -> tuple[list[str], list[str]]:
    """The people among what a visit needs, whether they work today or not, and the true skills."""
    people, needs = instance.technicians.names, list(needs)
    return [name for name in needs if name in people], [skill for skill in needs if skill not in people]


def why_nobody_qualifies(instance: Instance, customer: Customer) -> str:
    """For a visit with skills or ties that no one technician has."""
    ties, skills = ties_and_skills(instance, customer.skills)
    staff = {member.id: member for member in instance.technicians.staff}
    if absent := [name for name in ties if name not in staff]:
        return f"it is tied to {absent[0]}, who is not working today"
    if len(ties) > 1:
        return f"it is tied to {' and to '.join(ties)}, but only one person makes a visit"
    if ties:
        lacking = (skill for skill in skills if skill not in staff[ties[0]].skills)
        return f"it is tied to {ties[0]}, who lacks {quoted_skills(lacking)}"
    unknown = [skill for skill in skills if not any(skill in member.skills for member in staff.values())]
    if staff and unknown:  # it may be someone whom the instance does not know
        return f"nobody on duty has the skill or name {unknown[0]!r}"
    return f"no technician has {quoted_skills(skills)}"


def quoted_skills(skills: Iterable[str]) -> str:
    return " and ".join(map(repr, skills))
