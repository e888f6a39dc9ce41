from chargeplan.data import prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import read_table, write_table
from chargeplan.studies.bidding.inputs import build_price_day
from chargeplan.studies.bidding.settings import BiddingSettings

with job(globals()) as snakemake:
    path, settings = snakemake.input.prices, snakemake.params.settings
    day = build_price_day(read_table(path) if path else None, BiddingSettings(**settings))
    announce(day)
    write_table(prepared_with(day, settings), snakemake.output[0])
