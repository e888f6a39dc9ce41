from chargeplan.demand.generator import generate_travel
from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.sources import Source
from chargeplan.readers.travel import read_travel
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    params = snakemake.params
    if params.source:
        travel = read_travel(Source(**params.source), params.setting)
    else:
        travel = generate_travel(**params.generator)
    announce(travel)
    write_table(travel, snakemake.output[0])
