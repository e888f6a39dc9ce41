from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.arrivals import read_arrivals
from chargeplan.readers.sources import TableSource
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    given = snakemake.params.source
    source = TableSource(**given or {"path": snakemake.input[0]})
    arrivals = read_arrivals(source, snakemake.params.setting)
    arrivals.attrs["assumed"] = not given
    announce(arrivals)
    write_table(arrivals, snakemake.output[0])
