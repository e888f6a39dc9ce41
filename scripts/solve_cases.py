from pathlib import Path

from chargeplan.data import Data
from chargeplan.pipeline.jobs import job
from chargeplan.storage import checksum, write_table
from chargeplan.studies.core.cases import Origin, case_solver, require_solved, solve_batch

with job(globals()) as snakemake:
    params, output = snakemake.params, Path(snakemake.output[0])
    paths = dict(zip(params.data, snakemake.input, strict=True))
    origin = Origin({name: checksum(path) for name, path in paths.items()}, params.code)
    solve_case = case_solver(snakemake.wildcards.study, Data(paths))
    rows = solve_batch(params.cases, solve_case, origin, output.parent)
    if snakemake.wildcards.batch.startswith("named"):
        require_solved(snakemake.wildcards.study, rows)
    write_table(rows, output)
