from pathlib import Path

from chargeplan.pipeline.jobs import job
from chargeplan.studies.core.results import load_results
from chargeplan.studies.core.tables import write_tables

with job(globals()) as snakemake:
    params, output = snakemake.params, snakemake.output
    tables = dict(zip(params.data, snakemake.input.data, strict=True))
    results = load_results(
        snakemake.wildcards.study, params.settings, tables, snakemake.input.batches
    )
    write_tables(results, Path(output.tables), Path(output.section))
