SITE_PAGE_MODULES = ("tables", "figures", "summary")


rule study_site:
    """One site of the portfolio, from its files to its own report. A bad file is its result."""
    input:
        lambda wildcards: plan.members[wildcards.member]["files"],
    output:
        "<results>/portfolio/sites/{member}/result.json",
    log:
        "<results>/logs/portfolio/{member}.log",
    benchmark:
        "<results>/benchmarks/portfolio/{member}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(3000),
        runtime=member_minutes,
    params:
        member=lambda wildcards: plan.members[wildcards.member],
        formats=plan.config.report.figure_formats,
        solving_code=code_digest("solve_cases", "chargeplan.studies.site.cases"),
        code=code_digest(
            "study_site",
            *(f"chargeplan.studies.site.{name}" for name in SITE_PAGE_MODULES),
            *(f"chargeplan.readers.{module}" for _, module in KINDS.values()),
        ),
    script:
        "../../scripts/study_site.py"


rule rank_sites:
    """The portfolio's sites by value, with links to their reports."""
    input:
        member_results,
    output:
        tables=directory("<results>/portfolio/tables"),
        figures=directory("<results>/portfolio/figures"),
        captions="<results>/portfolio/captions.json",
        section="<results>/portfolio/section.json",
    log:
        "<results>/logs/rank_sites.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        members=list(plan.members),
        formats=plan.config.report.figure_formats,
        code=code_digest("rank_sites"),
    script:
        "../../scripts/rank_sites.py"


plan.needs["portfolio"] = Needs()
