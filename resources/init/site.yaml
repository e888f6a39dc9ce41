# Your site. Run `chargeplan run` in this folder, then open results/report.html.
# `chargeplan inspect sessions FILE` (or load, tariff, weather) shows how a file is understood.
studies: [site]

report:
  title: Battery and PV for our site

inputs:
  # A charging log in CSV, xlsx or JSON. For meter data, write `load` in place of `sessions`.
  sessions: {path: sample_sessions.csv, timezone: America/New_York}
  # A rate from the OpenEI Utility Rate Database, or one typed from a bill like sample_offer.yaml.
  tariff: {path: sample_tariff.json}
  # other_tariffs: [sample_offer.yaml] # tariffs that the site could switch to
  # EPW, PVGIS, NSRDB and others. Without it, PV is judged on Greensboro, North Carolina.
  # weather: {path: nsrdb_2023.csv}

site:
