# Without a survey file the station model keeps the paper's travel figures, and needs no table.
SIZING_TRAVEL = (
    plan.table("sizing", "travel") if plan.is_given("sizing", "travel") else []
)


rule build_station_demand:
    """One weekday and one weekend day at the ports, minute by minute."""
    input:
        SIZING_TRAVEL,
    output:
        "<results>/data/station_demand.parquet",
    log:
        "<results>/logs/sizing/build_station_demand.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(5),
    params:
        settings=plan.slice("sizing", "station", "seed"),
        code=code_digest("build_station_demand"),
    script:
        "../../scripts/build_station_demand.py"


rule build_pv_profile:
    """PV output per kW over the whole weather record."""
    input:
        lambda wildcards: plan.table(wildcards.study, "weather"),
    output:
        "<results>/data/{study}/pv.parquet",
    log:
        "<results>/logs/{study}/build_pv_profile.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        panel=lambda wildcards: plan.slice(wildcards.study, "panel")["panel"],
        code=code_digest("build_pv_profile"),
    script:
        "../../scripts/build_pv_profile.py"


rule build_representative_days:
    """K-medoids over a year of prices and PV, by season and day type."""
    input:
        pv="<results>/data/sizing/pv.parquet",
        prices=plan.table("sizing", "prices"),
        default_prices=RESOURCES / "sizing_prices.csv",
    output:
        "<results>/data/representative_days.parquet",
    log:
        "<results>/logs/sizing/build_representative_days.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        settings=plan.slice("sizing", "panel", "scenarios"),
        code=code_digest("build_representative_days"),
    script:
        "../../scripts/build_representative_days.py"


plan.needs["sizing"] = Needs(
    solve_data={
        "station_demand": rules.build_station_demand.output[0],
        "representative_days": rules.build_representative_days.output[0],
        "travel": SIZING_TRAVEL,
        "weather": plan.table("sizing", "weather"),
        "prices": plan.table("sizing", "prices"),
    },
    report_data={"pv": "<results>/data/sizing/pv.parquet"},
    mem_mb=1000,
    minutes_per_case=1,
    usual_seconds=sizing_seconds,
)
