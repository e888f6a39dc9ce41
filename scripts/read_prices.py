from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    prices = read_prices(TableSource(**snakemake.params.source), snakemake.params.setting)
    announce(prices)
    write_table(prices, snakemake.output[0])
