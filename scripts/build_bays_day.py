from chargeplan.data import Data, prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import write_table
from chargeplan.studies.bays.inputs import market_day
from chargeplan.studies.bays.settings import BaysSettings

with job(globals()) as snakemake:
    settings = snakemake.params.settings
    files = Data({kind: path for kind, path in snakemake.input.items() if path})
    day = market_day(BaysSettings(**settings), files)
    announce(day)
    write_table(prepared_with(day, settings), snakemake.output[0])
