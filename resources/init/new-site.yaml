# A site that is not built yet. Run `chargeplan run` in this folder, then open results/report.html.
studies: [site]

report:
  title: Battery and PV for our new site

inputs:
  # A rate from the OpenEI Utility Rate Database, or one typed from a bill like sample_offer.yaml.
  tariff: {path: sample_tariff.json}
  # other_tariffs: [sample_offer.yaml] # tariffs that the site could take instead
  # EPW, PVGIS, NSRDB and others. Without it, PV is judged on Greensboro, North Carolina.
  # weather: {path: nsrdb_2023.csv}

site:
  new_site:
    kind: fast_charging # or workplace, retail, residential
    ports: 6
    port_kw: 150
    visits_per_day: 60
    timezone: America/New_York
