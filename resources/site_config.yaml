# Your site. Run `chargeplan run` in this folder, then open results/report.html.
# `chargeplan inspect sessions FILE` (or load, tariff, weather) shows how a file is understood.
studies: [site]

report:
  title: Battery and PV for our site

inputs:
  # A charging log in CSV, xlsx or JSON. For meter data, write `load` in place of `sessions`.
  sessions: {path: sample_sessions.csv, timezone: America/New_York}
  # A rate from the OpenEI Utility Rate Database, in JSON.
  tariff: {path: sample_tariff.json}
  # TMY3, NSRDB, MIDC or EPW. Without it, PV is judged on Greensboro, North Carolina.
  # weather: {path: nsrdb_2023.csv}

site:
  shortcut: false # true also shows what sizing on eight typical days would give
  charging:
    management: none # share slows cars to hold a limit; schedule moves energy within each stay
  finance:
    lifetime_years: 20
    interest_rate: 0.04 # rates and shares are fractions
    tax_credit: 0
    price_escalation: 0
  battery:
    energy_cost_per_kwh: 695
    power_cost_per_kw: 300
  pv:
    cost_per_kw: 2277
    max_kw: 100 # what fits on the site
  grid:
    import_limit_kw: null # no limit
    export_limit_kw: null # 0 forbids exports
