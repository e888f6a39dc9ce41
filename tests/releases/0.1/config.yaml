# Every setting, at its default. Edit this file, or put only your changes in another and pass that
# with --configfile. docs/config.md explains inputs and sweeps. A study may also have its own
# `seed` and `inputs`.

# What a run with no target makes. `site` joins once a log or a load is named.
studies: [sizing, bidding, dispatch, bays, exchange]

# Seeds every random draw.
seed: 0

# Your own files. A study may override one under its own `inputs`.
inputs:
  # NHTS 2009, 2017 or 2022 trips. Default: the 2022 survey's statistics.
  travel: null
  # TMY3, NSRDB, MIDC or EPW. Default: NREL's typical year for Greensboro, North Carolina.
  weather: null
  # Day-ahead or other energy prices. Default: each study's own.
  prices: null
  # Real-time prices. Default: drawn around the day-ahead prices.
  real_time_prices: null
  # NYISO load, which shapes the other load on a feeder. Default: NYISO's statistics.
  system_load: null
  # A swap station's customers, for the exchange study. Default: thirty assumed arrivals.
  arrivals: null
  # An OpenEI URDB record, for the site study.
  tariff: null
  # A charging log. Naming one adds the site study to the default run.
  sessions: null
  # Meter data, in place of a charging log.
  load: null

travel:
  # Weekdays, and as many weekend days, drawn from the statistics when there is no file.
  generated_days: 50000

report:
  # Heads the report.
  title: chargeplan study
  # Formats written to results/<study>/figures. PNG is always written.
  figure_formats: [png]

# Used only when an input names a path under downloads/.
retrieve:
  # For each request.
  attempts: 4
  # Before the second attempt. Each later wait is twice as long.
  first_wait_seconds: 2
  # By survey year, the zip's address and checksum. A null checksum accepts a revised file.
  nhts:
    '2009':
      url: 'https://nhts.ornl.gov/2009/download/Ascii.zip'
      sha256: fa522143b32692e64196380d70d241d04e784f58b1d31421ee48fee6828f7dbb
    '2017':
      url: 'https://nhts.ornl.gov/assets/2016/download/csv.zip'
      sha256: 4f1917d9470fbf351c325ee9fe7d4cdbf71715775d0e0c974ca57861b4d8704d
    '2022':
      url: 'https://nhts.ornl.gov/media/2022/download/csv.zip'
      sha256: 64530c396d5f164d2259a22f7042f27bee5147babcd367568ddbfafe6c8bf34c
  # Needs NLR_API_KEY and NLR_EMAIL in the environment.
  nsrdb_url: 'https://developer.nlr.gov/api/nsrdb/v2/solar'
  midc_url: 'https://midcdmz.nlr.gov/apps/data_api.pl'
  # Needs OPENEI_API_KEY in the environment.
  urdb_url: 'https://api.openei.org/utility_rates'
  ercot_url: 'https://www.ercot.com'
  nyiso_url: 'https://oasis-postings.prod.nysdi.com'
  # For real-time prices before 2026, which NYISO's newer site lacks.
  nyiso_archive_url: 'http://mis.nyiso.com/public/csv'

site:
  # Must divide an hour and the tariff's demand window. Coarser steps understate the power.
  step_minutes: 1
  record:
    # Spread a session evenly, or draw the log's power until its energy is delivered.
    session_power: mean
    # Add `inputs.prices` to the tariff's energy rates. Null does so only with no tariff.
    use_market_prices: null
  # Converter losses come on top of a charger's energy. Null: a log is, a meter is not.
  measured_at: null
  # A month. Used only when there are market prices and no tariff.
  demand_charge_per_kw: 10
  finance:
    # Of the project. The battery must last it.
    lifetime_years: 20
    # The discount rate, as a fraction a year.
    interest_rate: 0.04
    # How fast bills grow, as a fraction a year.
    price_escalation: 0
    # The share of the capital that comes back at once.
    tax_credit: 0
  battery:
    # Price of capacity.
    energy_cost_per_kwh: 695
    installation_cost_per_kwh: 3.6
    # Price of the power rating.
    power_cost_per_kw: 300
    # Operation and maintenance.
    om_cost_per_kw_year: 0
    charge_efficiency: 0.98
    discharge_efficiency: 0.98
    # Capacity over power is at least this, and at most the next.
    min_duration_hours: 1
    max_duration_hours: 8
    # Caps how fast the stored energy changes.
    max_energy_change_kwh_per_minute: 20
    # Cycles that the battery survives, by rising depth. Null means that it does not age.
    cycle_life:
      - {depth_of_discharge: 0.2, cycles: 25000}
      - {depth_of_discharge: 0.4, cycles: 12500}
      - {depth_of_discharge: 0.5, cycles: 9500}
      - {depth_of_discharge: 0.6, cycles: 7400}
      - {depth_of_discharge: 0.7, cycles: 5620}
      - {depth_of_discharge: 0.8, cycles: 4350}
      - {depth_of_discharge: 0.9, cycles: 3420}
      - {depth_of_discharge: 1, cycles: 2800}
    # The largest rating on offer. Null is the most that the site draws; zero rules one out.
    max_power_kw: null
  pv:
    # Installed price.
    cost_per_kw: 2277
    # Operation and maintenance.
    om_cost_per_kw_year: 21
    # The most that fits on the site. Zero rules PV out.
    max_kw: 300
    # The least to buy.
    min_kw: 0
  panel:
    # From the horizontal.
    tilt_degrees: 34
    # Clockwise from north. Null faces the equator.
    azimuth_degrees: null
    # The share of the rated output that is left after wiring and soiling.
    derating: 0.92
    # The share of output lost per °C that the cells are above 25 °C.
    loss_per_degree: 0.007
    # NOCT: at 800 W/m² in air of 20 °C.
    nominal_cell_temperature_c: 45
    # How diffuse light is transposed to the panel.
    sky_model: perez
  converters:
    # Between the grid and the DC bus, like the next.
    ac_dc_efficiency: 0.95
    dc_dc_efficiency: 0.95
  grid:
    # The most that the connection supplies at any moment. Null is no limit.
    import_limit_kw: null
    # The most that it takes back. Null is no limit, and zero forbids exports.
    export_limit_kw: null
  # Also replay with a causal controller, and try the eight-day shortcut.
  replay: true
  solver:
    # The relative gap to certify. Null takes the model's default.
    gap: 0.005
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: 1800
    # docs/models/sizing.md compares them.
    method: exact
  # The most cases that one job solves.
  batch_size: 1
  # Named cases, each a set of dotted keys to override.
  cases: {recommended: {}}
  # Named sweeps over any of the study's keys. Null drops a default sweep.
  sweeps: {}

sizing:
  # Coarser steps are faster, and understate the cost.
  step_minutes: 1
  station:
    commuters:
      # Vehicles that may visit on a day.
      count: 61
      battery_kwh: 100
      kwh_per_mile: 0.35
    other_cars:
      # Vehicles that may visit on a day.
      count: 30
      battery_kwh: 100
      kwh_per_mile: 0.35
    heavy_vehicles:
      # Vehicles that may visit on a day.
      count: 9
      battery_kwh: 160
      kwh_per_mile: 2
    ports: 3
    port_kw: 350
    # A vehicle that finds every port and spot taken is lost.
    waiting_spots: 5
    # Power is constant up to this state of charge, and then falls to zero at full.
    taper_soc: 0.8
    # The mean state of charge at which a driver comes to charge.
    threshold_soc: 0.3
    threshold_soc_sd: 0.15
    # The mean state of charge at which a driver leaves.
    target_soc: 0.8
    target_soc_sd: 0.1
    # Thresholds, targets and the charge at departure lie between this and the next.
    min_soc: 0.1
    max_soc: 0.9
    # Commuters' mean weekday departure. Null is fitted to `inputs.travel`, or else "06:52".
    commuter_departure: null
    # Null is fitted, or else 78.
    commuter_departure_sd_minutes: null
    # Every other mean departure. Null is fitted, or else "13:51".
    other_departure: null
    # Null is fitted, or else 312.
    other_departure_sd_minutes: null
    # Of the exponential law of a day's distance. Null is fitted, or else 33.8.
    mean_daily_miles: null
  panel:
    # From the horizontal.
    tilt_degrees: 34
    # Clockwise from north. Null faces the equator.
    azimuth_degrees: null
    # The share of the rated output that is left after wiring and soiling.
    derating: 0.92
    # The share of output lost per °C that the cells are above 25 °C.
    loss_per_degree: 0.007
    # NOCT: at 800 W/m² in air of 20 °C.
    nominal_cell_temperature_c: 45
    # How diffuse light is transposed to the panel.
    sky_model: perez
  scenarios:
    # Representative days for each season's weekdays, and as many for its weekends.
    days_per_group: 1
    # Scale each representative day's PV to the mean yield of the days that it stands for.
    keep_pv_energy: true
  finance:
    # Capital is spread over this time, and the battery must last it.
    lifetime_years: 20
    # A fraction a year.
    interest_rate: 0.04
  converters:
    # Between the grid and the DC bus, like the next.
    ac_dc_efficiency: 0.95
    dc_dc_efficiency: 0.95
  tariff:
    # Demand is the mean import over clock-aligned windows of this length.
    window_minutes: 15
    # On each month's highest demand.
    monthly_charge_per_kw: 10
    # On the year's highest demand.
    annual_charge_per_kw: 18
  battery:
    # Price of capacity.
    energy_cost_per_kwh: 695
    installation_cost_per_kwh: 3.6
    # Price of the power rating.
    power_cost_per_kw: 300
    # Operation and maintenance.
    om_cost_per_kw_year: 0
    charge_efficiency: 0.98
    discharge_efficiency: 0.98
    # Capacity over power is at least this, and at most the next.
    min_duration_hours: 1
    max_duration_hours: 8
    # Caps how fast the stored energy changes.
    max_energy_change_kwh_per_minute: 20
    # Cycles that the battery survives, by rising depth. Null means that it does not age.
    cycle_life:
      - {depth_of_discharge: 0.2, cycles: 25000}
      - {depth_of_discharge: 0.4, cycles: 12500}
      - {depth_of_discharge: 0.5, cycles: 9500}
      - {depth_of_discharge: 0.6, cycles: 7400}
      - {depth_of_discharge: 0.7, cycles: 5620}
      - {depth_of_discharge: 0.8, cycles: 4350}
      - {depth_of_discharge: 0.9, cycles: 3420}
      - {depth_of_discharge: 1, cycles: 2800}
    # The largest rating on offer. Null is the most that the site draws; zero rules one out.
    max_power_kw: null
  pv:
    # Installed price.
    cost_per_kw: 2277
    # Operation and maintenance.
    om_cost_per_kw_year: 21
    # The most that fits on the site. Zero rules PV out.
    max_kw: 300
    # The least to buy.
    min_kw: 0
  grid:
    # The most that the connection supplies at any moment. Null is no limit.
    import_limit_kw: null
    # The most that it takes back. Null is no limit, and zero forbids exports.
    export_limit_kw: null
  robustness:
    # How far a price can turn against the station, as a share of it.
    price_deviation: 0.2
    # The share of the times of day at which it does.
    price_budget: 0
    # How far demand can rise, as a share.
    demand_deviation: 0.1
    # The share of that rise to plan for.
    demand_budget: 0
    # How far PV output can fall, as a share.
    pv_deviation: 0.2
    # The share of that fall to plan for.
    pv_budget: 0
  # Added to every price, as network charges are to wholesale prices.
  price_adder_per_kwh: 0
  # Scales every energy price: the paper's EPM.
  price_multiplier: 1
  # Scales every battery and PV cost: the paper's ICM.
  investment_multiplier: 1
  solver:
    # The relative gap to certify. Null takes the model's default.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: null
    # docs/models/sizing.md compares them.
    method: exact
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases:
    base: {battery.max_power_kw: 0, pv.max_kw: 0, grid.import_limit_kw: null}
    no_degradation: {battery.cycle_life: null}
    degradation: {}
  # Named sweeps over any key above. Null drops a default sweep.
  sweeps:
    lifetime: {parameter: finance.lifetime_years, values: [5, 10, 15, 20]}
    price_budget:
      parameter: robustness.price_budget
      values: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    all_budgets:
      parameter: [robustness.price_budget, robustness.demand_budget, robustness.pv_budget]
      values: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    price:
      parameter: price_multiplier
      values: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4]
    investment:
      parameter: investment_multiplier
      values: [0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8]
    departure:
      parameter: station.commuter_departure
      values:
        ['03:52', '04:52', '05:52', '06:52', '07:52', '08:52', '09:52', '10:52', '11:52', '12:52',
            '13:52']
    ports: {parameter: station.ports, values: [1, 2, 3, 4, 5, 6]}
    demand_seed: {parameter: seed, values: [0, 1, 2, 3, 4]}
    method: {parameter: solver.method, values: [mccormick, exact], fixed: {step_minutes: 15}}

bidding:
  # The length of a bid.
  step_minutes: 15
  fleet:
    # Electric vehicles that charge at workplace and commercial stops.
    vehicles: 5000
    # Days of demand to keep.
    days: 1000
    # Which days to keep. The fleet drives through whole weeks either way.
    day_type: weekday
    # Days driven first and not kept, since every battery starts full.
    warm_up_days: 28
    # What one charger draws from the grid.
    charger_kw: 40
    # The share of that which reaches the battery.
    charging_efficiency: 0.9
    # A vehicle's usable capacity.
    battery_kwh: 60
    # What driving takes from the battery.
    consumption_kwh_per_mile: 0.3
    # Whether every battery is full at 04:00. Otherwise its charge carries over.
    home_charging: false
    # Whether to leave out the survey's share of vehicles that stay parked.
    driven_every_day: false
    # Nobody plugs in for a shorter stop.
    shortest_stop_minutes: 10
    # Drivers plug in when their charge is below this. It moves the load more than any other.
    plug_in_below_soc: 1
    # A surveyed day is moved at random by up to this, as respondents round their times.
    survey_shift_minutes: 15
  price_day:
    # The typical day is the medoid of these months' days of the fleet's day type.
    months: [1, 2, 3]
    # Bid on this day's prices instead.
    date: null
  market:
    # A price may clear above its forecast by up to this share of its size.
    deviation_share: 0.3
    # A shortage costs the forecast price plus this share of its size.
    shortage_premium_share: 1
    # A surplus earns the forecast price less this share of its size.
    surplus_discount_share: 0.5
    # Whether a planned shortage may be no larger than the planned supply.
    cap_imbalance: true
  storage:
    # Rated capacity.
    capacity_kwh: 1000
    # Limits charging at the grid and discharging at the battery. Zero means no storage.
    power_kw: 500
    # The price of capacity, at which wear is valued.
    price_per_kwh: 300
    # The share of what is bought for the battery that is stored.
    charge_efficiency: 0.95
    # The share of what leaves the battery that is delivered.
    discharge_efficiency: 0.95
    # The lowest charge, as a share of capacity.
    min_soc: 0.15
    # The highest charge.
    max_soc: 0.95
    # The charge at the start, and again at the end.
    initial_soc: 0.5
  degradation:
    # Whether wear follows the energy discharged alone, or also the depth at which it leaves.
    kind: linear
    # For `linear`: the capacity lost in one full cycle.
    loss_percent_per_cycle: 0.0017
    # For `depth`: the curve's depths, rising from 0 to 1.
    depth_of_discharge: [0, 0.2, 0.4, 0.6, 0.8, 1]
    # For `depth`: the capacity lost in discharging from full to each of them.
    loss_percent: [0, 0.00034, 0.00085, 0.00153, 0.00238, 0.0034]
  # How many weighted days stand for the fleet's.
  scenarios: 25
  # Hours taken to clear at the top of the price band. The paper's 72 steps are 18 hours.
  robust_budget_hours: 18
  trials:
    # Further days of the fleet, which no plan sees, on which each is settled.
    demand_days: 32
    # Price curves drawn within the band. Each is paired with every day of demand.
    price_days: 32
  solver:
    # The relative gap to certify. Null takes the model's default.
    gap: 0.0005
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: 300
    # `dive` never branches, and reports the gap that is left.
    method: hull
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases:
    deterministic: {scenarios: 1, robust_budget_hours: 0, solver.gap: 1.0e-06}
    deterministic_no_storage:
      scenarios: 1
      robust_budget_hours: 0
      solver.gap: 1.0e-06
      storage.power_kw: 0
    no_wear: {scenarios: 1, robust_budget_hours: 0, solver.gap: 1.0e-06, storage.price_per_kwh: 0}
    depth_wear: {scenarios: 1, robust_budget_hours: 0, solver.gap: 1.0e-06, degradation.kind: depth}
    stochastic: {robust_budget_hours: 0}
    robust: {scenarios: 1}
    complete: {}
    complete_no_storage: {storage.power_kw: 0}
  # Named sweeps over any key above. Null drops a default sweep.
  sweeps:
    uncertainty:
      parameter: robust_budget_hours
      values: [0, 3, 6, 9, 12, 15, 18, 21, 24]
      across: {scenarios: [1, 5, 10, 25, 50, 100]}
      fixed: {solver.method: dive}
    battery_price_deterministic:
      parameter: storage.price_per_kwh
      values: [300, 350, 400, 450, 500, 550, 600, 650, 700, 750, 800]
      across: {degradation.loss_percent_per_cycle: [0.0017, 0.0006]}
      fixed: {degradation.kind: linear, scenarios: 1, robust_budget_hours: 0, solver.gap: 1.0e-06}
    battery_price_complete:
      parameter: storage.price_per_kwh
      values: [300, 350, 400, 450, 500, 550, 600, 650, 700, 750, 800]
      across: {degradation.loss_percent_per_cycle: [0.0017, 0.0006]}
      fixed: {degradation.kind: linear, solver.method: dive}
    start_charge:
      parameter: storage.initial_soc
      values:
        [0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85,
            0.9, 0.95]
      across: {degradation.kind: [linear, depth]}
      fixed: {scenarios: 1, robust_budget_hours: 0, solver.gap: 1.0e-06}

dispatch:
  # The length of a step.
  step_minutes: 60
  # How one day's prices are taken from the price files, or from the drawn year.
  prices:
    # The day of the week whose prices are used.
    day_of_week: wednesday
    # How many such days are averaged.
    weeks: 5
    # The days nearest this date are taken. Null centres them on the most typical one.
    near_date: null
    # The real-time selling price as a share of the buying price.
    sell_share: 0.3
  # The charging station.
  station:
    # All the bays together: 50 of 100 kW.
    max_charge_kw: 5000
    # The most that the line carries either way.
    grid_limit_kw: 4000
    # An hour of charging at R MW wears the batteries by this times R².
    degradation_cost_per_mw2_hour: 5
  # The batteries that it refills.
  batteries:
    # Of each battery.
    capacity_kwh: 100
    # The share of the energy drawn that is stored.
    charge_efficiency: 0.9
    # A depleted battery holds between nothing and this share of its capacity, uniformly.
    most_initial_share: 0.15
    # Full batteries in stock at the start of the day, and again at its end.
    initial_full_count: 20
  # The full batteries that the swapping stations take.
  demand:
    # Batteries that leave at the end of each hour that is neither normal nor peak.
    valley_per_hour: 5
    # Batteries that leave at the end of each normal hour.
    normal_per_hour: 10
    # Batteries that leave at the end of each peak hour.
    peak_per_hour: 30
    # Hour 1 runs from midnight to 01:00.
    normal_hours: [10, 11, 12, 13, 14, 15, 16]
    # Numbered like the normal hours.
    peak_hours: [7, 8, 9, 17, 18, 19]
  # The station's own generation.
  renewable:
    # The middle of the output's range.
    mean_kw: 1250
    # Each step's output is uniform within this of the middle, and cut off at zero.
    spread_kw: 250
    # The drawn days on which the day-ahead purchase is planned.
    scenario_count: 100
    # Whether output may be spilled.
    allow_curtailment: true
  # Further renewable days, unseen by the plan, over which the policies are compared.
  comparison_days: 365
  # How the day-ahead problem is solved.
  solver:
    # The relative gap to certify. Null takes the model's default.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: null
    # A sparse QP on Clarabel, the same as LPs on HiGHS, or the literal Pyomo model.
    method: compact
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases: {weekday: {}, weekend: {prices.day_of_week: saturday}}
  # Named sweeps over any of the study's keys. Null drops a default sweep.
  sweeps:
    renewable:
      parameter: renewable.mean_kw
      values:
        [300, 400, 500, 600, 700, 800, 900, 1000, 1100, 1200, 1300, 1400, 1500, 1600, 1700,
            1800, 1900, 2000]
      fixed: {comparison_days: 0}
    peak_demand:
      parameter: demand.peak_per_hour
      values: [10, 20, 30, 40, 50, 60]
      fixed: {comparison_days: 0}

bays:
  # Batteries are unloaded, and power changes, only between steps.
  step_minutes: 60
  # The market day, in the price file or in the drawn 2016. Null takes the most typical day.
  date: null
  # `calibrated` applies the calibration below, and takes `auto` sources as `assumed`.
  parameter_set: stated
  calibration:
    # Scales the quadratic wear cost. Fitted to the paper's Table II.
    wear_factor: 0.44
    # Scales the prices. Fitted to the paper's Table II.
    price_factor: 0.041666666666666664
  # Multiplies the bays, stock, demand, other load and grid limit together.
  scale: 1
  battery:
    # The energy that one battery holds.
    capacity_kwh: 24
    # The state of charge from which a battery may be unloaded.
    full_soc: 0.9
    # Wear in an hour at a power of one capacity per hour. It grows with the square of power.
    wear_cost_per_hour_at_1c: 5
    # Further wear, per kWh drawn.
    wear_cost_per_kwh: 0
  bays:
    # Charging bays, each of which always holds one battery.
    count: 50
    # The most that one bay draws.
    max_power_kw: 3.3
    # The share of the energy drawn that reaches the battery.
    efficiency: 0.9
    # Batteries arrive with a state of charge drawn evenly between 0 and this.
    max_depleted_soc: 0.15
  grid:
    # The limit of the line that feeds the bays and the other load.
    capacity_kw: 1070
    # As prices.source, with inputs.system_load as the file.
    load_source: auto
    # The peak of a market day's load. At 935 the default demand can be met even on a flat day.
    market_peak_kw: 935
    # The other load on the line, hour by hour.
    assumed_load_kw:
      [800, 770, 755, 750, 755, 780, 830, 880, 910, 932, 938, 941, 941, 939, 938, 940, 946,
          962, 968, 960, 948, 938, 930, 860]
  prices:
    # `market` is a price file, or else NYISO's statistics. `auto` is a file, or else `assumed`.
    source: auto
    # Hourly prices in the shape that the paper describes.
    assumed_per_kwh:
      [0.028, 0.026, 0.025, 0.024, 0.025, 0.028, 0.034, 0.04, 0.046, 0.048, 0.047, 0.044, 0.034,
          0.031, 0.03, 0.031, 0.034, 0.044, 0.05, 0.047, 0.042, 0.038, 0.034, 0.03]
    # Added to every price, as network charges are to wholesale prices.
    adder_per_kwh: 0
  stock:
    # Full batteries in stock at midnight.
    initial_full: 50
    # When full batteries are taken, and how many.
    demand:
      - {hour: 6, batteries: 50}
      - {hour: 14, batteries: 50}
      - {hour: 20, batteries: 50}
      - {hour: 24, batteries: 50}
  solver:
    # The relative gap to certify. Null takes the model's default.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: null
    # Column generation, Benders in two forms, the appendix's MILP, or the literal model.
    method: columns
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases:
    stated: {}
    calibrated: {parameter_set: calibrated}
    real_prices: {prices.source: market, grid.load_source: market}
  # Named sweeps over any key above. Null drops a default sweep.
  sweeps:
    wear:
      parameter: battery.wear_cost_per_hour_at_1c
      values: [0, 5, 50]
      across: {parameter_set: [stated, calibrated]}
    capacity:
      parameter: grid.capacity_kw
      values: [1065, 1070, 1080, 1090, 1100, 1120, 1140, 1160, 1180, 1200]
      across: {parameter_set: [stated, calibrated]}
    bay_count:
      parameter: bays.count
      values: [50, 55, 60, 65, 70, 75, 80, 85, 90]
      across: {parameter_set: [stated, calibrated]}
    aggregate:
      parameter: bays.count
      values: [50, 60, 70, 80, 90]
      across: {parameter_set: [stated, calibrated]}
      fixed: {solver.method: aggregate}
    size:
      parameter: scale
      values: [0.2, 0.5, 1, 2, 3, 4]
      across: {solver.method: [benders, columns], parameter_set: [stated, calibrated]}
      fixed: {solver.gap: 0.001}
    one_bay:
      parameter: solver.method
      values: [benders_printed, benders]
      fixed: {scale: 0.02, parameter_set: calibrated, grid.capacity_kw: 1075}

exchange:
  # A swap takes one step.
  step_minutes: 5
  battery:
    # Of every battery.
    capacity_kwh: 50
    # Of charging and of discharging, at the battery.
    max_power_kw: 10
    # One way, between the grid and the battery.
    efficiency: 0.8
    # The share of the capacity that may be used.
    max_depth_of_discharge: 0.8
    # The cost of losing one battery's whole capacity.
    wear_price: 0
  station:
    # A plug-in station has no stock, and charges its customers first come, first served.
    kind: exchange
    # The stock, with one bay each.
    batteries: 13
    # The stock's charge at the start of the day.
    opening_soc: 1
    # The stock's age, which sets its rate of wear.
    cycles: 0
    # What customers pay. It is inferred from the paper's totals.
    swap_price_per_kwh: 0.25
    # The least charge with which a battery is handed over.
    min_handover_soc: 0.9
    # The least charge of every battery at the end of the day.
    final_soc: 1
    # The most swaps in one step. Null is no limit.
    swap_lanes: null
  grid:
    # The most that the chargers may draw together. Null is no limit.
    import_limit_kw: null
    # The month's peak so far. Null is no demand charge.
    historical_peak_kw: null
    # Paid on the day's draw above the historical peak.
    demand_charge_per_kw: 9.1
  prices:
    # With no price file: the list below, or a day drawn from the IESO's 2016 statistics.
    source: assumed
    # All-in hourly prices, fitted to the paper's totals.
    assumed_per_kwh:
      [0.063, 0.061, 0.06, 0.06, 0.061, 0.063, 0.071, 0.118, 0.075, 0.068, 0.066, 0.065, 0.064,
          0.064, 0.064, 0.065, 0.066, 0.069, 0.071, 0.069, 0.067, 0.066, 0.065, 0.064]
    # The day of the price file, or of the drawn year. Null takes the most typical day.
    date: null
    # Added to a file's prices and to drawn ones. The default is Ontario's, from Table 2.
    adder_per_kwh: 0.0305
  customers:
    # The day to take from a table of arrivals that spans several. Null takes the busiest.
    date: null
  # Plan for the worst prices within the bands.
  robust: false
  # How far prices may rise, and in how many steps. The paper does not give its budgets.
  price_bands:
    - {deviation: 0.1, budget_steps: 60, from_minute: null, to_minute: null}
    - {deviation: 0.15, budget_steps: 30, from_minute: null, to_minute: null}
  solver:
    # The relative gap to certify. Null takes the model's default.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: 60
    # docs/models/exchange.md compares them.
    method: staged
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases:
    base: {}
    base_robust: {robust: true}
    limited: {grid.import_limit_kw: 60, grid.historical_peak_kw: 50}
    limited_robust: {grid.import_limit_kw: 60, grid.historical_peak_kw: 50, robust: true}
    plug_in: {grid.import_limit_kw: 60, grid.historical_peak_kw: 50, station.kind: plug_in}
    plug_in_at_peak: {grid.import_limit_kw: 50, grid.historical_peak_kw: 50, station.kind: plug_in}
    wear: {battery.wear_price: 5000}
    market_prices: {grid.import_limit_kw: 60, grid.historical_peak_kw: 50, prices.source: market}
  # Named sweeps over any key above. Null drops a default sweep.
  sweeps:
    limits:
      parameter: grid.import_limit_kw
      values: [40, 80]
      across: {grid.historical_peak_kw: [30, 50, 70]}
      fixed: {robust: true}
    stock: {parameter: station.batteries, values: [2, 3, 4, 5, 6, 7, 8, 10, 13, 16, 20]}
