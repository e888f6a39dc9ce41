rule build_report:
    """One page for the studies asked for, and for any others already in results/."""
    input:
        sections=reported("section.json"),
        captions=reported("captions.json"),
        figures=reported("figures"),
        products=study_products,
        template=ROOT / "resources" / "report.html.j2",
    output:
        page=REPORT[0],
        published=REPORT[1],
    log:
        "<results>/logs/build_report.log",
    # Only the submitting process knows the command line's targets.
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        # In a plain string, Snakemake would take braces for wildcards.
        title=lambda wildcards: plan.config.report.title,
        order=list(REPORTED),
        code=code_digest("build_report"),
    script:
        "../../scripts/build_report.py"


for name in REPORTED:

    rule:
        name:
            name
        input:
            f"<results>/{name}/section.json",
            f"<results>/{name}/captions.json",
            REPORT,
