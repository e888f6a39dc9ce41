DISPATCH_PRICE_FILES = {
    kind: plan.table("dispatch", kind) for kind in ("prices", "real_time_prices")
}


rule build_dispatch_prices:
    """Day-ahead and real-time prices, paired day by day on the model's steps."""
    input:
        **DISPATCH_PRICE_FILES,
        statistics=RESOURCES / "price_statistics.yaml",
    output:
        "<results>/data/dispatch_prices.parquet",
    log:
        "<results>/logs/dispatch/build_dispatch_prices.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        settings=plan.slice("dispatch", "step_minutes", "seed"),
        code=code_digest("build_dispatch_prices"),
    script:
        "../../scripts/build_dispatch_prices.py"


plan.needs["dispatch"] = Needs(
    solve_data={
        "dispatch_prices": rules.build_dispatch_prices.output[0],
        **DISPATCH_PRICE_FILES,
    },
    mem_mb=600,
    minutes_per_case=0.2,
)
