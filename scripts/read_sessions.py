from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.sessions import read_sessions
from chargeplan.readers.sources import SessionSource
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    sessions = read_sessions(SessionSource(**snakemake.params.source), snakemake.params.setting)
    announce(sessions)
    write_table(sessions, snakemake.output[0])
