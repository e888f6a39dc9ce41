from chargeplan.pipeline.jobs import announce, job
from chargeplan.readers.sources import WeatherSource
from chargeplan.readers.weather import read_weather
from chargeplan.storage import write_table

with job(globals()) as snakemake:
    source = WeatherSource(**snakemake.params.source) if snakemake.params.source else None
    weather = read_weather(source, snakemake.params.setting)
    announce(weather)
    write_table(weather, snakemake.output[0])
