SITE_INPUTS = {
    kind: plan.table("site", kind)
    for kind in ("sessions", "load", "weather", "prices", "tariff", "other_tariffs")
}
if plan.has_new_site and plan.is_given("site", "travel"):
    SITE_INPUTS["travel"] = plan.table("site", "travel")
# The site study's own log or load takes the place of either top-level one.
for own, other in (("sessions", "load"), ("load", "sessions")):
    if plan.source("site", own) and not plan.source("site", other):
        SITE_INPUTS[other] = []
if not (SITE_INPUTS["tariff"] or SITE_INPUTS["prices"]):
    SITE_INPUTS["example_tariff"] = "<results>/data/example_tariff.parquet"

SITE_CASE = next(iter(plan.batches["site"].values()))[0]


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
        settings=record_settings(SITE_CASE.parameters),
        code=code_digest("build_site_record"),
    script:
        "../../scripts/build_site_record.py"


rule solve_shortcut:
    """Size on eight typical days, and find what that design gives on the whole record."""
    input:
        unpack(site_record_inputs),
        pv="<results>/data/site/pv.parquet",
    output:
        outcomes="<results>/site/shortcut/outcomes.parquet",
        bills="<results>/site/shortcut/bills.parquet",
    log:
        "<results>/logs/site/solve_shortcut.log",
    benchmark:
        "<results>/benchmarks/site/solve_shortcut.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(3000),
        runtime=shortcut_minutes,
    params:
        settings=SITE_CASE.parameters,
        code=code_digest("solve_shortcut"),
    script:
        "../../scripts/solve_shortcut.py"


rule copy_design:
    """The first case's design, where `chargeplan replay` users look for it."""
    input:
        plan.batch_files("site")[0],
    output:
        "<results>/site/design.json",
    log:
        "<results>/logs/site/copy_design.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        case=SITE_CASE.name,
    script:
        "../../scripts/copy_design.py"


SITE_REPORT_DATA = {"record": rules.build_site_record.output[0]}
if plan.settings("site").shortcut and SITE_CASE.parameters["replay"]:
    SITE_REPORT_DATA["shortcut"] = rules.solve_shortcut.output.outcomes
    SITE_REPORT_DATA["shortcut_bills"] = rules.solve_shortcut.output.bills

plan.needs["site"] = Needs(
    solve_data={"pv": "<results>/data/site/pv.parquet", **SITE_INPUTS},
    report_data=SITE_REPORT_DATA,
    products=[rules.copy_design.output[0]] if not SITE_CASE.sweep else [],
    mem_mb=3000,
    minutes_per_case=15,
    usual_seconds=lambda case: 60 * (1 + len(case["grid"]["upgrades"])),
)
