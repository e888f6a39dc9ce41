import math

from chargeplan.solver.limits import Limits
from chargeplan.solver.search import Search


def test_a_search_keeps_the_best_of_each_and_ends_inside_its_gap():
    search = Search(Limits(gap=0.1))
    assert search.cutoff(1) == math.inf
    for plan, cost in (("dear", -50), ("best", -100), ("worse", -60)):
        search.keep(plan, cost)
    search.prove(-120)
    search.prove(-130)
    assert (search.plan, search.bound, search.cutoff(0.5)) == ("best", -120, -105)
    assert not search.is_over
    search.prove(-109)
    assert search.is_over
