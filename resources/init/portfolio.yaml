# Your sites. Run `chargeplan run` in this folder, then open results/report.html.
# `chargeplan inspect sessions FILE` (or load, tariff, weather) shows how a file is understood.
studies: [portfolio]

report:
  title: Battery and PV for our sites

# A row per site. A column is a file (sessions, load, tariff, weather), timezone, or any key under
# `site` below, such as pv.max_kw. A blank cell takes the value here.
portfolio: sites.csv

inputs:
  tariff: {path: sample_tariff.json}

site:
