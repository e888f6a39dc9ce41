rule build_fleet_demand:
    """The fleet's load day by day, and its K-medoids scenarios at the usual counts."""
    input:
        plan.table("bidding", "travel"),
        RESOURCES / "travel_statistics.yaml",
    output:
        demand="<results>/data/fleet_demand.parquet",
        scenarios="<results>/data/fleet_scenarios.parquet",
    log:
        "<results>/logs/bidding/build_fleet_demand.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=plan.slice("bidding", "fleet", "step_minutes", "trials", "seed"),
        code=code_digest("build_fleet_demand"),
    script:
        "../../scripts/build_fleet_demand.py"


rule build_bidding_prices:
    """The typical day of the day-ahead prices, or of a year drawn from ERCOT's statistics."""
    input:
        prices=plan.table("bidding", "prices"),
        statistics=RESOURCES / "price_statistics.yaml",
    output:
        "<results>/data/bidding_prices.parquet",
    log:
        "<results>/logs/bidding/build_bidding_prices.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(5),
    params:
        settings={
            **plan.slice("bidding", "price_day", "step_minutes", "seed"),
            "fleet": {"day_type": plan.settings("bidding").fleet.day_type},
        },
        code=code_digest("build_bidding_prices"),
    script:
        "../../scripts/build_bidding_prices.py"


plan.needs["bidding"] = Needs(
    solve_data={
        "fleet_demand": rules.build_fleet_demand.output.demand,
        "demand_scenarios": rules.build_fleet_demand.output.scenarios,
        "price_day": rules.build_bidding_prices.output[0],
        "travel": plan.table("bidding", "travel"),
        "prices": plan.table("bidding", "prices"),
    },
    mem_mb=1000,
    minutes_per_case=1,
    usual_seconds=lambda case: 0.1 + 0.02 * case["scenarios"],
)
