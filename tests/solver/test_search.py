import math

from chargeplan.solver.limits import Limits, Patience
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


def test_a_search_stalls_after_its_allowed_work_without_a_narrower_gap():
    limits = Limits(gap=0, patience=Patience(allowed_work=100))
    search = Search(limits, bound=50)
    search.keep("plan", 100)

    def has_stalled_after(work, bound):
        limits.with_patience(1, search.gap).patience.spend(work)
        search.prove(bound)
        return search.has_stalled()

    assert not has_stalled_after(0, bound=50)
    assert not has_stalled_after(90, bound=60)
    assert not has_stalled_after(90, bound=61)
    assert not search.is_over
    assert has_stalled_after(20, bound=62)
    assert search.is_over


def test_a_search_with_no_plan_waits_longer_and_one_with_no_patience_for_ever():
    search = Search(Limits(patience=Patience(allowed_work=100)))
    search.limits.patience.spend(900)
    assert not search.has_stalled()
    search.limits.patience.spend(200)
    assert search.has_stalled()
    assert not Search(Limits()).has_stalled()
