# Every study runs through these rules. Its own rule file prepares data and fills `plan.needs`.


rule solve_cases:
    """Build, solve and audit a batch of one study's cases."""
    input:
        lambda wildcards: list(plan.data(wildcards.study).values()),
    output:
        "<results>/{study}/cases/{batch}.parquet",
    log:
        "<results>/logs/{study}/solve_{batch}.log",
    benchmark:
        "<results>/benchmarks/{study}/solve_{batch}.tsv"
    priority: lambda wildcards: plan.batch_priority(wildcards.study, wildcards.batch)
    conda:
        ENVIRONMENT
    threads: batch_threads
    resources:
        mem_mb=batch_mem_mb,
        runtime=batch_minutes,
    params:
        cases=lambda wildcards: plan.cases(wildcards.study, wildcards.batch),
        data=lambda wildcards: list(plan.data(wildcards.study)),
        code=study_code("solve_cases", "cases"),
    script:
        "../../scripts/solve_cases.py"


rule build_tables:
    """A study's tables, its answer in words, and the published figures beside ours."""
    input:
        unpack(study_results),
    output:
        tables=report(
            directory("<results>/{study}/tables"),
            patterns=["{name}.csv"],
            category="{study}",
            subcategory="Tables",
        ),
        summary="<results>/{study}/tables/summary.csv",
        section="<results>/{study}/section.json",
    log:
        "<results>/logs/{study}/build_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=lambda wildcards: plan.slice(wildcards.study),
        data=lambda wildcards: list(plan.data(wildcards.study, for_report=True)),
        code=study_code("build_tables", "tables", "published", "summary"),
    script:
        "../../scripts/build_tables.py"


rule plot_figures:
    """A study's figures."""
    input:
        unpack(study_results),
    output:
        figures=report(
            directory("<results>/{study}/figures"),
            patterns=["{name}.png"],
            category="{study}",
            subcategory="Figures",
        ),
        captions="<results>/{study}/captions.json",
    log:
        "<results>/logs/{study}/plot_figures.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=lambda wildcards: plan.slice(wildcards.study),
        data=lambda wildcards: list(plan.data(wildcards.study, for_report=True)),
        formats=plan.config.report.figure_formats,
        code=study_code("plot_figures", "figures"),
    script:
        "../../scripts/plot_figures.py"
