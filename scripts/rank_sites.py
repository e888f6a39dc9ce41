from pathlib import Path

from chargeplan.pipeline.jobs import job
from chargeplan.portfolio.ranking import write_ranking

with job(globals()) as snakemake:
    folder = Path(snakemake.output.section).parent
    write_ranking(list(map(Path, snakemake.input)), snakemake.params.formats, folder)
