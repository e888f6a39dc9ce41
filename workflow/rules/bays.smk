BAYS_FILES = {kind: plan.table("bays", kind) for kind in ("prices", "system_load")}


rule build_bays_day:
    """One day of market prices and system load, from files or from NYISO's statistics."""
    input:
        **BAYS_FILES,
        statistics=RESOURCES / "price_statistics.yaml",
    output:
        "<results>/data/bays_day.parquet",
    log:
        "<results>/logs/bays/build_bays_day.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=plan.slice("bays", "step_minutes", "seed", "date"),
        code=code_digest("build_bays_day"),
    script:
        "../../scripts/build_bays_day.py"


plan.needs["bays"] = Needs(
    solve_data={"bays_day": rules.build_bays_day.output[0], **BAYS_FILES},
    mem_mb=1000,
    minutes_per_case=0.5,
    usual_seconds=lambda case: 0.3 * case["scale"],
)
