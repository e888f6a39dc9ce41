import shutil
from pathlib import Path

from chargeplan.pipeline.jobs import job
from chargeplan.storage import whole

with job(globals()) as snakemake, whole(snakemake.output[0]) as draft:
    shutil.copyfile(
        Path(snakemake.input[0]).with_name(snakemake.params.case) / "design.json", draft
    )
