from chargeplan.data import Data, prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import write_table
from chargeplan.studies.site.inputs import record_of
from chargeplan.studies.site.settings import SiteSettings

with job(globals()) as snakemake:
    settings, data = snakemake.params.settings, Data(dict(snakemake.input.items()))
    record = record_of(SiteSettings(**settings), data).table()
    announce(record)
    write_table(prepared_with(record, settings), snakemake.output[0])
