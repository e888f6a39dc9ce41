from chargeplan.data import prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import read_table, write_table
from chargeplan.studies.sizing.inputs import choose_days
from chargeplan.studies.sizing.settings import ScenarioSettings

with job(globals()) as snakemake:
    settings = snakemake.params.settings
    prices = read_table(snakemake.input.prices) if snakemake.input.prices else None
    scenarios = ScenarioSettings(**settings["scenarios"])
    days = choose_days(read_table(snakemake.input.pv), prices, scenarios)
    announce(days)
    write_table(prepared_with(days, settings), snakemake.output[0])
