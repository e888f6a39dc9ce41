from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import write_table
from chargeplan.studies.data import Data, prepared_with
from chargeplan.studies.site.record import build_record
from chargeplan.studies.site.settings import RecordSettings

with job(globals()) as snakemake:
    settings, data = snakemake.params.settings, Data(dict(snakemake.input.items()))
    record = build_record(data, data["pv"], RecordSettings(**settings["record"]))
    announce(record.attrs)
    write_table(prepared_with(record, settings), snakemake.output[0])
