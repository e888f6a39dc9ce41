# What to buy a day ahead, for a battery charging station with its own wind or solar power.
# Run `chargeplan solve problem.yaml --out plan`, then open plan/schedule.csv.
# Paths are relative to this file. A file is named bare, or with settings like those of a config's
# input: {path: export.xlsx, column: Price, unit: per_mwh, select: HB_HOUSTON}.
model: dispatch
step_minutes: 60
# The plan covers all of prices.csv, unless you pick a day from longer files.
# date: 2025-06-17
# The site's clock. It is needed on a day when the clocks change, or to line up files in UTC.
# timezone: America/Chicago
# day_first: true # if your files write 1 February as 01/02/2025

market:
  day_ahead_price_per_kwh: prices.csv # its header gives the unit, which is converted
  # Here the real-time prices follow the day-ahead one. Each may name a file or a column of its own.
  real_time_buy_price_per_kwh: {path: prices.csv, add_per_kwh: 0.015}
  real_time_sell_price_per_kwh: {path: prices.csv, add_per_kwh: -0.02}

renewable:
  # A column for each scenario, all equally likely. A history of output works too, and K-medoids
  # then keeps some of its days: {path: output.csv, scenarios: 10}
  scenarios_kw: renewables.csv

batteries:
  swap_demand_count: bookings.csv # full batteries leave at the end of the step that holds their time
  initial_energy_kwh: batteries.csv # a row for each depleted battery, at least one for each booked
  initial_full_count: 10 # in stock at the start, and again at the end
  capacity_kwh: 100
  charge_efficiency: 0.92

station:
  max_charge_kw: 600 # all bays together
  grid_limit_kw: 500 # or a file, if it changes through the day
  degradation_cost_per_mw2_hour: 30 # an hour at R MW costs this times R squared
