from pathlib import Path

from chargeplan.pipeline.jobs import job
from chargeplan.portfolio.site_run import study_member

with job(globals()) as snakemake:
    params = snakemake.params
    study_member(params.member, params.formats, params.solving_code, Path(snakemake.output[0]))
