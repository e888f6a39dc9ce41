from chargeplan.pipeline.plan import JobPlan, Needs


def planned(study, section, **needs):
    plan = JobPlan({study: section})
    plan.needs[study] = Needs(**needs)
    return plan


def test_a_job_has_time_for_each_case_to_reach_its_own_limit():
    cases = {"recommended": {}, "patient": {"solver.time_limit_seconds": 7200}}
    plan = planned("site", {"cases": cases, "batch_size": 2}, minutes_per_case=15)
    minutes = plan.needs["site"].allowed_minutes(plan.cases("site", "named-1").values())
    assert minutes == 5 + (15 + 30) + (15 + 120)


def test_with_no_limit_a_job_has_thirty_times_the_usual_time():
    plan = planned("sizing", {}, minutes_per_case=1, usual_seconds=lambda _: 20)
    assert plan.needs["sizing"].allowed_minutes(plan.cases("sizing", "named-1").values()) == 38


def test_a_portfolios_site_has_time_for_its_sweep_and_the_shortcuts_two_solves(tmp_path):
    (tmp_path / "log.csv").write_text("start,end,kwh\n")
    (tmp_path / "sites.csv").write_text("name,sessions,timezone\nDepot,log.csv,UTC\n")
    sweep = {"parameter": "pv.max_kw", "values": [10, 20, 30]}
    plan = JobPlan({"portfolio": str(tmp_path / "sites.csv"), "site": {"sweeps": {"pv": sweep}}})
    plan.needs["site"] = Needs(minutes_per_case=15)
    assert plan.member_minutes("depot") == 5 + (1 + 3 + 2) * (15 + 30)


def test_the_longer_job_starts_first_but_after_the_data():
    plan = planned("bidding", {}, usual_seconds=lambda case: case["scenarios"])
    longer, shorter = (
        plan.batch_priority("bidding", batch)
        for batch in ("sweep-uncertainty-1", "sweep-start_charge-1")
    )
    assert 0 < shorter < longer < 1
