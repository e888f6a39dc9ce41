# What to bid a day ahead, for charging stations that share a battery.
# Run `chargeplan solve problem.yaml --out plan`, then open plan/schedule.csv.
# Paths are relative to this file. A file is named bare, or with settings like those of a config's
# input: {path: export.xlsx, column: Price, unit: per_mwh, select: HB_HOUSTON}.
model: bidding
step_minutes: 60
# The plan covers all of prices.csv, unless you pick a day from longer files.
# date: 2025-06-17
# The site's clock. It is needed on a day when the clocks change, or to line up files in UTC.
# timezone: America/Chicago
# day_first: true # if your files write 1 February as 01/02/2025

market:
  day_ahead_price_per_kwh: prices.csv # its header gives the unit, which is converted
  # Paid in real time for demand beyond the bid, and earned for what the stations leave.
  # Here both follow the day-ahead price. Each may name a file or a column of its own.
  shortage_price_per_kwh: {path: prices.csv, add_per_kwh: 0.04}
  surplus_price_per_kwh: {path: prices.csv, add_per_kwh: -0.02}
  # To guard against price rises of up to 0.01 per kWh in any 4 steps:
  # price_deviation_per_kwh: {path: prices.csv, scale: 0, add_per_kwh: 0.01}
  # robust_budget_steps: 4

demand:
  # A charging log or meter data, of which K-medoids keeps this many days. day_type may also be
  # weekday or weekend. A file with the plan's times and a column for each scenario works too.
  scenarios_kw: {path: sessions.csv, scenarios: 10, day_type: all}

storage:
  capacity_kwh: 200
  power_kw: 100
  price_per_kwh: 300 # of capacity, at which wear is valued
  charge_efficiency: 0.95
  discharge_efficiency: 0.95
  min_soc: 0.1
  max_soc: 0.95
  initial_soc: 0.5 # the day also ends here

degradation:
  kind: linear
  loss_percent_per_cycle: 0.005
