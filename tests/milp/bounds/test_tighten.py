import math

from hypothesis import given

from milp.bounds import tighten
from ptds_opt.model.budget import Budget
from ptds_opt.model.incumbent import Incumbent
from tests.support.brute_force import optimum
from tests.support.instances import awkward_instances


@given(awkward_instances())
def test_reaches_the_optimum_with_no_plan_given(instance):
    best, least = Incumbent(instance), optimum(instance)
    tighten(best, Budget())
    assert best.closed
    assert best.lower_bound <= (math.inf if least is None else least)
