from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.sources import Source
from chargeplan.readers.urdb import read_tariff
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    tariff = read_tariff(Source(**snakemake.params.source), snakemake.params.setting)
    announce(tariff)
    write_table(tariff, snakemake.output[0])
