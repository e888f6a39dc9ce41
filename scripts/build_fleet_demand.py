from chargeplan.data import prepared_with
from chargeplan.pipeline.jobs import job
from chargeplan.storage import read_table, write_table
from chargeplan.studies.bidding.inputs import build_demand, reduce_days
from chargeplan.studies.bidding.settings import SCENARIO_COUNTS, BiddingSettings

with job(globals()) as snakemake:
    settings, output = snakemake.params.settings, snakemake.output
    demand = build_demand(read_table(snakemake.input[0]), BiddingSettings(**settings))
    counts = [count for count in SCENARIO_COUNTS if count <= settings["fleet"]["days"]]
    write_table(reduce_days(demand, counts), output.scenarios)
    write_table(prepared_with(demand, settings), output.demand)
