from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.sources import Source
from chargeplan.readers.tariff import read_other_tariffs, read_tariff
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    read = read_other_tariffs if snakemake.wildcards.kind == "other_tariffs" else read_tariff
    tariff = read(Source(**snakemake.params.source), snakemake.params.setting)
    announce(tariff)
    write_table(tariff, snakemake.output[0])
