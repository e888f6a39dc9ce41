SITE_INPUTS = {
    kind: plan.table("site", kind)
    for kind in ("sessions", "load", "weather", "prices", "tariff")
}
# The site study's own log or load takes the place of either top-level one.
for own, other in (("sessions", "load"), ("load", "sessions")):
    if plan.source("site", own) and not plan.source("site", other):
        SITE_INPUTS[other] = []
if not (SITE_INPUTS["tariff"] or SITE_INPUTS["prices"]):
    SITE_INPUTS["example_tariff"] = "<results>/data/example_tariff.parquet"


rule build_site_record:
    """The site's demand, PV yield and market prices on one clock, minute by minute."""
    input:
        unpack(site_record_inputs),
        pv="<results>/data/site/pv.parquet",
    output:
        "<results>/data/site/record.parquet",
    log:
        "<results>/logs/site/build_site_record.log",
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        settings=plan.slice("site", "panel", "record"),
        code=code_digest("build_site_record"),
    script:
        "../../scripts/build_site_record.py"


plan.needs["site"] = Needs(
    solve_data={"record": rules.build_site_record.output[0], **SITE_INPUTS},
    report_data={"pv": "<results>/data/site/pv.parquet"},
    mem_mb=3000,
    minutes_per_case=30,
)
