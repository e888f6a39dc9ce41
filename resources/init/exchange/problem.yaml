# Which battery each customer of a swap station gets, and when each is charged.
# Run `chargeplan solve problem.yaml --out plan`, then open plan/schedule.csv.
# Paths are relative to this file. A file is named bare, or with settings like those of a config's
# input: {path: export.xlsx, column: Price, unit: per_mwh, select: HB_HOUSTON}.
model: exchange
step_minutes: 15
# The plan covers all of prices.csv, unless you pick a day from longer files.
# date: 2025-06-17
# The site's clock. It is needed on a day when the clocks change, or to line up files in UTC.
# timezone: America/Chicago
# day_first: true # if your files write 1 February as 01/02/2025

grid:
  price_per_kwh: prices.csv # its header gives the unit; add_per_kwh would add network charges
  import_limit_kw: 60
  # To count a demand charge on any draw above the month's peak so far:
  # historical_peak_kw: 40
  # demand_charge_per_kw: 9

# A row for each customer: when they come, and their state of charge or the kWh that they need.
customers: bookings.csv

station:
  stock: [{count: 5, soc: 1.0}]
  swap_price_per_kwh: 0.25
  min_handover_soc: 0.9
  final_soc: 1.0 # of every battery, at the end of the plan

battery:
  capacity_kwh: 50
  max_power_kw: 15
  efficiency: 0.93 # each way
  max_depth_of_discharge: 0.85
