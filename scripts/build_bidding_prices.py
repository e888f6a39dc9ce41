from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import read_table, write_table
from chargeplan.studies.bidding.price_day import build_price_day
from chargeplan.studies.data import prepared_with

with job(globals()) as snakemake:
    path, settings = snakemake.input.prices, snakemake.params.settings
    day = build_price_day(read_table(path) if path else None, settings)
    announce(day.attrs)
    write_table(prepared_with(day, settings), snakemake.output[0])
