from chargeplan.data import prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.storage import read_table, write_table
from chargeplan.studies.dispatch.inputs import build_price_days

with job(globals()) as snakemake:
    paths, settings = snakemake.input, snakemake.params.settings
    day_ahead = read_table(paths.prices) if paths.prices else None
    real_time = read_table(paths.real_time_prices) if paths.real_time_prices else None
    price_days = build_price_days(day_ahead, real_time, **settings)
    announce(price_days)
    write_table(prepared_with(price_days, settings), snakemake.output[0])
