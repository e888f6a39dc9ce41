from chargeplan.data import prepared_with
from chargeplan.demand.station import station_demand
from chargeplan.demand.station_settings import StationSettings
from chargeplan.pipeline.jobs import job
from chargeplan.storage import read_table, write_table

with job(globals()) as snakemake:
    settings = snakemake.params.settings
    travel = read_table(snakemake.input[0]) if snakemake.input else None
    demand = station_demand(StationSettings(**settings["station"]), settings["seed"], travel)
    write_table(prepared_with(demand, settings), snakemake.output[0])
