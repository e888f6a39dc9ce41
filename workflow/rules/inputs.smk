# `scope` is empty for the top-level inputs, and a folder for those of one study.
# Readers go first, so that a bad file is refused before the solves start.


rule read_travel:
    """NHTS trips, or days drawn from the survey's statistics, as vehicle-days."""
    input:
        lambda wildcards: plan.files(wildcards.scope, "travel")
        or RESOURCES / "travel_statistics.yaml",
    output:
        "<results>/data/{scope}travel.parquet",
    log:
        "<results>/logs/{scope}read_travel.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        source=lambda wildcards: plan.source(wildcards.scope, "travel"),
        setting=lambda wildcards: plan.setting(wildcards.scope, "travel"),
        generator=travel_generator,
        code=code_digest("read_travel"),
    script:
        "../../scripts/read_travel.py"


rule read_weather:
    """A weather file, or the built-in typical year, on one time convention."""
    input:
        lambda wildcards: plan.files(wildcards.scope, "weather"),
    output:
        "<results>/data/{scope}weather.parquet",
    log:
        "<results>/logs/{scope}read_weather.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        source=lambda wildcards: plan.source(wildcards.scope, "weather"),
        setting=lambda wildcards: plan.setting(wildcards.scope, "weather"),
        code=code_digest("read_weather"),
    script:
        "../../scripts/read_weather.py"


rule read_prices:
    """Day-ahead or real-time prices as intervals in UTC."""
    input:
        lambda wildcards: plan.files(wildcards.scope, wildcards.kind),
    output:
        "<results>/data/{scope}{kind,prices|real_time_prices}.parquet",
    log:
        "<results>/logs/{scope}read_{kind,prices|real_time_prices}.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        source=lambda wildcards: plan.source(wildcards.scope, wildcards.kind),
        setting=lambda wildcards: plan.setting(wildcards.scope, wildcards.kind),
        code=code_digest("read_prices"),
    script:
        "../../scripts/read_prices.py"


rule read_load:
    """Meter data or a system's load as intervals in UTC."""
    input:
        lambda wildcards: plan.files(wildcards.scope, wildcards.kind),
    output:
        "<results>/data/{scope}{kind,load|system_load}.parquet",
    log:
        "<results>/logs/{scope}read_{kind,load|system_load}.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        source=lambda wildcards: plan.source(wildcards.scope, wildcards.kind),
        setting=lambda wildcards: plan.setting(wildcards.scope, wildcards.kind),
        code=code_digest("read_load", "chargeplan.readers.load"),
    script:
        "../../scripts/read_load.py"


rule read_sessions:
    """A charging log as a row per usable session."""
    input:
        lambda wildcards: plan.files(wildcards.scope, "sessions"),
    output:
        "<results>/data/{scope}sessions.parquet",
    log:
        "<results>/logs/{scope}read_sessions.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        source=lambda wildcards: plan.source(wildcards.scope, "sessions"),
        setting=lambda wildcards: plan.setting(wildcards.scope, "sessions"),
        code=code_digest("read_sessions", "chargeplan.readers.sessions"),
    script:
        "../../scripts/read_sessions.py"


rule read_tariff:
    """The site's tariff, those to compare it with, or the built-in example."""
    input:
        tariff_files,
    output:
        "<results>/data/{scope}{kind,tariff|other_tariffs|example_tariff}.parquet",
    log:
        "<results>/logs/{scope}read_{kind,tariff|other_tariffs|example_tariff}.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        source=tariff_source,
        setting=lambda wildcards: plan.setting(wildcards.scope, wildcards.kind),
        code=code_digest("read_tariff"),
    script:
        "../../scripts/read_tariff.py"
