# How fast each bay of a battery charging station should charge, and when it should unload.
# Run `chargeplan solve problem.yaml --out plan`, then open plan/schedule.csv.
# Paths are relative to this file. A file is named bare, or with settings like those of a config's
# input: {path: export.xlsx, column: Price, unit: per_mwh, select: HB_HOUSTON}.
model: bays
step_minutes: 60
# The plan covers all of prices.csv, unless you pick a day from longer files.
# date: 2025-06-17
# The site's clock. It is needed on a day when the clocks change, or to line up files in UTC.
# timezone: America/Chicago
# day_first: true # if your files write 1 February as 01/02/2025

grid:
  price_per_kwh: prices.csv # its header gives the unit, which is converted
  other_load_kw: load.csv # what else the connection feeds; or one number
  capacity_kw: 130

stock:
  initial_full: 4
  # Full batteries must be ready at the start of the step that holds their time.
  demand: {path: bookings.csv, closing_reserve: 4}

bays:
  count: 6
  # Each of these three may name a file with a row for each bay.
  max_power_kw: 20
  efficiency: 0.93
  initial_soc: 0.2
  depleted_soc: 0.15 # of each battery that is loaded later

battery:
  capacity_kwh: 60
  full_soc: 0.9 # from here it may be unloaded
  wear_cost_per_hour_at_1c: 5 # wear grows with the square of the power
