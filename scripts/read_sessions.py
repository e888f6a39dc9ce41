from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.catalogue import read_demand
from chargeplan.readers.sources import SessionSource
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    sessions = read_demand(
        "sessions", SessionSource(**snakemake.params.source), snakemake.params.setting
    )
    announce(sessions)
    write_table(sessions, snakemake.output[0])
