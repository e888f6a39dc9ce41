from chargeplan.data import Data, prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.site.record import build_record
from chargeplan.site.settings import RecordSettings
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    settings, data = snakemake.params.settings, Data(dict(snakemake.input.items()))
    record = build_record(data, data["pv"], RecordSettings(**settings["record"]))
    announce(record)
    write_table(prepared_with(record, settings), snakemake.output[0])
