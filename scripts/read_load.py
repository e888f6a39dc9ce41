from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.catalogue import read_demand
from chargeplan.readers.sources import TableSource
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    load = read_demand("load", TableSource(**snakemake.params.source), snakemake.params.setting)
    announce(load)
    write_table(load, snakemake.output[0])
