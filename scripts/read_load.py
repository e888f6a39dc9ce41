from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.load import read_load
from chargeplan.readers.sources import TableSource
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    load = read_load(TableSource(**snakemake.params.source), snakemake.params.setting)
    announce(load)
    write_table(load, snakemake.output[0])
