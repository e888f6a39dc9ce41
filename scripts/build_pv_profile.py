from chargeplan.data import prepared_with
from chargeplan.pipeline.jobs import announce, job
from chargeplan.solar.output import pv_output
from chargeplan.solar.settings import PanelSettings
from chargeplan.storage import read_table, write_table

with job(globals()) as snakemake:
    panel = snakemake.params.panel
    pv = pv_output(read_table(snakemake.input[0]), PanelSettings(**panel))
    announce(pv)
    write_table(prepared_with(pv, {"panel": panel}), snakemake.output[0])
