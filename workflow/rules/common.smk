import sys
import time
from pathlib import Path

from chargeplan.config.braces import without_braces
from chargeplan.config.files import check_config_file, in_utf8, original_of
from chargeplan.config.root import REPORTED, STUDIES
from chargeplan.errors import InputError
from chargeplan.locations import RESOURCES, ROOT
from chargeplan.pipeline.console import name_results_folder
from chargeplan.pipeline.digest import code_digest
from chargeplan.pipeline.locks import guard_locks
from chargeplan.pipeline.plan import JobPlan, Needs, forget_solved, refusals
from chargeplan.readers.catalogue import KINDS
from chargeplan.retrieve.settings import DOWNLOADS
from chargeplan.studies.site.settings import record_settings

DEFAULT_CONFIG = ROOT / "config" / "config.yaml"
ENVIRONMENT = str(ROOT / "workflow" / "envs" / "chargeplan.yaml")
REPORT = ["<results>/report.html", "<results>/published.csv"]
STARTED = time.time()


wildcard_constraints:
    study="|".join(STUDIES),
    scope="|".join(["", *(f"{study}/" for study in STUDIES)]),
    member=r"[a-z0-9-]+",
    batch=r"(named|sweep)-[\w-]+",


class WorkflowPlan(JobPlan):
    """Gives the user's files by names that a rule can take as input."""

    def __init__(self, config, config_files):
        super().__init__(config, [original_of(Path(path)) for path in config_files])
        for member in self.members.values():
            member["files"] = list(map(without_braces, member["files"]))

    def files(self, scope, kind):
        return list(map(without_braces, super().files(scope, kind)))


def check_config_files():
    """Plain `snakemake` has checked none of their limits."""
    try:
        for path in (DEFAULT_CONFIG, *workflow.overwrite_configfiles):
            check_config_file(path)
    except InputError as error:
        sys.exit(str(error))


def growing(amount):
    """A resource that doubles on each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def batch_mem_mb(wildcards, attempt):
    return growing(plan.needs[wildcards.study].mem_mb)(wildcards, attempt)


def batch_minutes(wildcards, attempt):
    cases = plan.cases(wildcards.study, wildcards.batch).values()
    minutes = plan.needs[wildcards.study].allowed_minutes(cases)
    return growing(minutes)(wildcards, attempt)


def batch_threads(wildcards):
    """A site's fits share two cores, unless there are other cases to keep them busy."""
    return 2 if wildcards.study == "site" and len(plan.batches["site"]) == 1 else 1


def member_results(wildcards):
    if not plan.members:
        sys.exit("config, portfolio: there is no table of sites. Give its path.")
    return expand("<results>/portfolio/sites/{member}/result.json", member=plan.members)


def member_minutes(wildcards, attempt):
    return growing(plan.member_minutes(wildcards.member))(wildcards, attempt)


def shortcut_minutes(wildcards, attempt):
    """The typical days and the whole record each have the time limit."""
    minutes = plan.needs["site"].allowed_minutes([SITE_CASE.parameters] * 2)
    return growing(minutes)(wildcards, attempt)


def sizing_seconds(case):
    if case["solver"]["method"] in ("mccormick", "reference"):
        return 300 / case["step_minutes"]
    is_robust = case["robustness"]["price_budget"] > 0
    return (1 if is_robust else 0.2) * case["scenarios"]["days_per_group"]


def study_code(script, *modules):
    """The digest of a script that imports these modules of the job's study."""
    return lambda wildcards: code_digest(
        script, *(f"chargeplan.studies.{wildcards.study}.{name}" for name in modules)
    )


def study_results(wildcards):
    tables = plan.data(wildcards.study, for_report=True)
    return {"batches": plan.batch_files(wildcards.study), "data": list(tables.values())}


def reported(file):
    """This file of each study that the command line asks for."""
    return lambda wildcards: expand(
        f"<results>/{{study}}/{file}",
        study=plan.targeted_studies(workflow.dag_settings.targets),
    )


def study_products(wildcards):
    studies = plan.targeted_studies(workflow.dag_settings.targets)
    return [path for study in studies for path in plan.needs[study].products]


def forget_forced_cases():
    for job in workflow.dag.needrun_jobs():
        if job.rule.name == "solve_cases" and workflow.dag.reason(job).forced:
            forget_solved(job.output[0], job.params.cases)
        if job.rule.name == "study_site" and workflow.dag.reason(job).forced:
            forget_solved(job.output[0], ["site"])


def show_report_path():
    if (page := RESULTS / "report.html").exists():
        print(f"Open {page.resolve()}", file=sys.stderr)


def repeat_refusals():
    for message in refusals(RESULTS.glob("logs/**/*.log"), STARTED):
        print(f"\n{message}", file=sys.stderr)


def travel_generator(wildcards):
    if plan.source(wildcards.scope, "travel"):
        return None
    return {
        "days_per_type": plan.config.travel.generated_days,
        "seed": plan.config.seed,
    }


def site_record_inputs(wildcards):
    if not (SITE_INPUTS["sessions"] or SITE_INPUTS["load"] or plan.has_new_site):
        sys.exit(
            "config, inputs: the site study needs inputs.sessions, inputs.load or "
            "site.new_site. `chargeplan init FOLDER` writes an example."
        )
    return {kind: path for kind, path in SITE_INPUTS.items() if path}


def tariff_source(wildcards):
    if wildcards.kind == "example_tariff":
        return {"path": str(RESOURCES / "example_tariff.json")}
    return plan.source(wildcards.scope, wildcards.kind)


def tariff_files(wildcards):
    if wildcards.kind == "example_tariff":
        return RESOURCES / "example_tariff.json"
    return plan.files(wildcards.scope, wildcards.kind)
