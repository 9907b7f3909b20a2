"""What a list of places does not say. Fleets and speeds are asked for, and absent limits are said aloud."""

from ptds_opt.errors import InputError
from ptds_opt.io.draft import Draft
from ptds_opt.io.overrides import Overrides
from ptds_opt.io.source import Source


def ask_for_unstated(draft: Draft, given: Overrides, source: Source) -> None:
    if needs := _needs(draft, given):
        raise InputError(f"also needed: {'; '.join(needs)}")
    if (
        given.technicians is None
        and not given.staff_list
        and (given.technician_speed or given.has_road_times)
    ):
        source.warn("--technicians is not given, so there are none")
    if given.drones is None and given.drone_speed:
        source.warn("--drones is not given, so there are none")
    unlimited = sum(customer.max_wait is None for customer in draft.customers)
    if given.max_wait is None and unlimited:
        which = "the samples" if unlimited == len(draft.customers) else f"{unlimited:,} of the samples"
        source.warn(f"assuming no limit on how long {which} may wait; give --max-wait MIN, or none")
    if given.drones and given.max_flight is None:
        source.warn("assuming no limit on a drone's flight; give --max-flight MIN, or none")


def _needs(draft: Draft, given: Overrides) -> list[str]:
    needs = []
    no_fleet = given.technicians is None and given.drones is None and not given.staff_list
    if draft.center is None and (given.technician_times is None or given.drones):
        form = "LAT,LON" if draft.is_geographic else "X,Y"
        needs.append(f"the laboratory (--center {form}, or a row whose id or type is 'center')")
    if no_fleet:
        needs.append("a fleet (--technicians K or --staff FILE, --drones D)")
    has_technicians = given.technicians or (given.staff_list and given.technicians is None)
    if (no_fleet or has_technicians) and draft.technicians.speed is None and not given.has_road_times:
        needs.append("the technicians' speed (as in --technician-speed 25km/h), --map or --technician-times")
    if (no_fleet or given.drones) and draft.drones.speed is None:
        needs.append("the speed of any drones (as in --drone-speed 60km/h)")
    return needs
