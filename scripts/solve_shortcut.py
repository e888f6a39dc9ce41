from chargeplan.data import Data
from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import write_table
from chargeplan.studies.site.cases import solve_shortcut
from chargeplan.studies.site.settings import SiteSettings

with job(globals()) as snakemake:
    data = Data(dict(snakemake.input.items()))
    outcomes, bills = solve_shortcut(SiteSettings(**snakemake.params.settings), data)
    announce(outcomes)
    write_table(outcomes, snakemake.output.outcomes)
    write_table(bills, snakemake.output.bills)
