rule read_arrivals:
    """A swap station's customers, or the thirty assumed ones."""
    input:
        lambda wildcards: plan.files(wildcards.scope, "arrivals")
        or RESOURCES / "exchange_arrivals.csv",
    output:
        "<results>/data/{scope}arrivals.parquet",
    log:
        "<results>/logs/{scope}read_arrivals.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        source=lambda wildcards: plan.source(wildcards.scope, "arrivals"),
        setting=lambda wildcards: plan.setting(wildcards.scope, "arrivals"),
        code=code_digest("read_arrivals"),
    script:
        "../../scripts/read_arrivals.py"


plan.needs["exchange"] = Needs(
    solve_data={
        "arrivals": plan.table("exchange", "arrivals")
        or "<results>/data/arrivals.parquet",
        "prices": plan.table("exchange", "prices"),
    },
    mem_mb=1000,
    minutes_per_case=0.2,
)
