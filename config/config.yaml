# Every setting, at its default. Edit this file, or put only your changes in another and pass that
# with --configfile. docs/config.md explains inputs and sweeps. A study may also have its own
# `seed` and `inputs`.

# What a run with no target makes. `site` joins once a log, a load or a new site is named, and
# `portfolio` once its table is.
studies: [sizing, bidding, dispatch, bays, exchange]

# The seed of every random draw.
seed: 0

# Your own files. A study may override one under its own `inputs`.
inputs:
  # A trip file of NHTS 2009, 2017 or 2022. By default the 2022 survey's statistics serve.
  travel: null
  # A weather file, in a format of docs/inputs.md. By default it is Greensboro's typical year.
  weather: null
  # A file of day-ahead or other energy prices. By default each study has its own.
  prices: null
  # A file of real-time prices. By default they are drawn around the day-ahead prices.
  real_time_prices: null
  # NYISO's load, which shapes the other load on a feeder. By default it is drawn.
  system_load: null
  # A swap station's customers, for the exchange study. By default thirty are assumed.
  arrivals: null
  # The site's tariff: a YAML file typed from a bill, or an OpenEI URDB record.
  tariff: null
  # Tariffs that the site could switch to. Each is compared with its own best design.
  other_tariffs: null
  # A charging log. Naming one adds the site study to the default run.
  sessions: null
  # Meter data: of the whole site, or of a building beside the chargers of `sessions`.
  load: null

# A table with a row per site: its name, its files and its own settings.
portfolio: null

pathvars:
  # The folder for every output but downloads/, which is shared. Give each scenario its own to keep
  # them side by side.
  results: results

travel:
  # The number of vehicle weekdays, and of weekend days, to draw from the built-in statistics when
  # there is no travel file.
  generated_days: 50000

report:
  # The heading of the report.
  title: chargeplan study
  # The formats in which figures are saved. PNG is always among them.
  figure_formats: [png]

# These settings apply only when an input names a path under downloads/.
retrieve:
  # How often each request is tried.
  attempts: 4
  # The wait before the second attempt. Each later wait is twice as long.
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
  # The address of NSRDB, which needs NLR_API_KEY and NLR_EMAIL in the environment.
  nsrdb_url: 'https://developer.nlr.gov/api/nsrdb/v2/solar'
  # The address of MIDC's weather measurements.
  midc_url: 'https://midcdmz.nlr.gov/apps/data_api.pl'
  # The address of the tariff database, which needs OPENEI_API_KEY in the environment.
  urdb_url: 'https://api.openei.org/utility_rates'
  # The address of ERCOT's prices.
  ercot_url: 'https://www.ercot.com'
  # The address of NYISO's prices and load.
  nyiso_url: 'https://oasis-postings.prod.nysdi.com'
  # The address of NYISO's real-time prices before 2026, which its newer site lacks.
  nyiso_archive_url: 'http://mis.nyiso.com/public/csv'

site:
  # The time step, which must divide an hour and the demand window. Long steps hide peaks.
  step_minutes: 1
  record:
    # With `mean` a session is spread evenly; with `logged` it draws the log's power until it has
    # its energy.
    session_power: mean
    # The power at which cars charge, such as 6.6, for a log that shows only how long they stayed.
    # Each then draws it until it has its energy, and stands idle after that.
    port_kw: null
    # Whether `inputs.prices` add to the tariff's rates. By default they do only with no tariff.
    use_market_prices: null
    # Charging demand as a multiple of the record. A log gets more sessions, not stronger cars.
    demand_scale: 1
    # What `inputs.load` already sees: the `chargers` of `inputs.sessions`, and the existing `pv`.
    # By default it is the building alone.
    meter_includes: null
    # The first day to use, such as 2025-01-01. By default it is the record's first.
    since: null
    # The last day to use. By default it is the record's last.
    until: null
  # Where energy is counted. By default a log counts at the charger, and meter data at the grid.
  measured_at: null
  # Whether the load shares a DC bus with the battery and PV, or is on the AC side. By default meter
  # data and chargers of up to 22 kW are on the AC side.
  coupling: null
  charging:
    # Whether cars may be held back: `share` slows them all to hold a limit, and `schedule` moves
    # energy within each stay.
    management: none
    # What an hour lost by a driver counts for in the net present value. It is not money paid.
    delay_cost_per_hour: 20
    # Under `share`, the least share of its power that a car keeps. At 0.5 a charge takes at most
    # twice as long, unless the import limit slows it further.
    slowest_share: 0.05
  # A site that is not built yet, whose sessions are drawn. It takes the place of a log.
  new_site: null
  # Equipment to judge, as `battery_kwh`, `battery_kw` and `pv_kw`, with its installed `price` if
  # you have one. Only its controller is fitted.
  design: null
  # The ISO code of all money. By default it is the tariff's, or else USD. Nothing is converted.
  currency: null
  # Whether a design may subscribe another capacity than the tariff's `subscribed_kw`.
  choose_capacity: false
  # The monthly charge on the peak, where there are market prices and no tariff.
  demand_charge_per_kw: 10
  finance:
    # The length of the project, which the battery must last unless it is replaced.
    lifetime_years: 20
    # The discount rate, as a fraction a year.
    interest_rate: 0.04
    # How fast bills grow, as a fraction a year.
    price_escalation: 0
    # A grant towards the equipment, as a `share` of its price or an `amount`. With both, the lesser
    # is paid.
    grant: null
    # The share of the equipment's price, less any grant, that comes back at once.
    tax_credit: 0
    # The tax on savings, less upkeep, replacements, interest and depreciation. A loss saves tax on
    # other income in the same year.
    income_tax_rate: 0
    # The years over which capital is written off evenly, or a US schedule. By default it is the
    # length of the project.
    depreciation: null
    # The share of the tax credit that is taken off what may be depreciated.
    credit_not_depreciated: 0.5
    # A loan of a `share` of the capital less any grant, at an `interest_rate`, repaid in equal sums
    # over `years`.
    loan: null
  battery:
    # The price of a kWh of the battery's capacity.
    energy_cost_per_kwh: 695
    # The cost of installing a kWh of capacity.
    installation_cost_per_kwh: 3.6
    # The price of a kW of the battery's power rating.
    power_cost_per_kw: 300
    # The yearly cost of running and maintaining a kW of the battery's power.
    om_cost_per_kw_year: 0
    # The share of the energy put into the battery that is stored.
    charge_efficiency: 0.98
    # The share of the energy taken from store that is delivered.
    discharge_efficiency: 0.98
    # The battery's capacity is at least its power times this.
    min_duration_hours: 1
    # The battery's capacity is at most its power times this.
    max_duration_hours: 8
    # The stored energy rises or falls no faster than this.
    max_energy_change_kwh_per_minute: 20
    # Entries of `depth_of_discharge`, rising, and the `cycles` that the battery survives at it.
    # With null it does not age.
    cycle_life:
      - {depth_of_discharge: 0.2, cycles: 25000}
      - {depth_of_discharge: 0.4, cycles: 12500}
      - {depth_of_discharge: 0.5, cycles: 9500}
      - {depth_of_discharge: 0.6, cycles: 7400}
      - {depth_of_discharge: 0.7, cycles: 5620}
      - {depth_of_discharge: 0.8, cycles: 4350}
      - {depth_of_discharge: 0.9, cycles: 3420}
      - {depth_of_discharge: 1, cycles: 2800}
    # The largest battery rating on offer, by default the site's peak. Zero rules one out.
    max_power_kw: null
    # What any battery costs on top of its kWh and kW, such as for design, permits and works.
    fixed_cost: 0
    # The battery's further yearly upkeep, as a share of its installed price.
    upkeep_share: 0
    # The `year` at whose end the battery is renewed, for a `cost_share` of its price without the
    # fixed cost. With `new_cells: false` its cycle life does not start again.
    replacement: null
    # A product of which whole units are bought: its `battery_kwh`, its `battery_kw`, and its
    # `price` if the prices per kWh and kW do not give it.
    unit: null
  pv:
    # The installed price of a kW of PV.
    cost_per_kw: 2277
    # The yearly cost of running and maintaining a kW of PV.
    om_cost_per_kw_year: 21
    # The most PV that fits on the site. Zero rules PV out.
    max_kw: 300
    # The least PV that must be bought.
    min_kw: 0
    # PV that is already there. It costs nothing, and `max_kw` is the room for more.
    existing_kw: 0
    # What any new PV costs on top of its kW.
    fixed_cost: 0
    # The new PV's further yearly upkeep, as a share of its installed price.
    upkeep_share: 0
    # The `year` at whose end part of the new PV is renewed, such as its inverter, for a
    # `cost_share` of its price without the fixed cost.
    replacement: null
    # The share of its output that new PV loses each year, such as 0.005.
    loss_per_year: 0
  panel:
    # The panels' angle from the horizontal. With null it is 3.7° + 0.69 × the latitude.
    tilt_degrees: 34
    # The way that the panels face, clockwise from north. By default they face the equator.
    azimuth_degrees: null
    # The share of the rated output that is left after wiring and soiling.
    derating: 0.92
    # The share of output lost per °C that the cells are above 25 °C.
    loss_per_degree: 0.007
    # The cells' temperature at 800 W/m² in air of 20 °C, known as NOCT.
    nominal_cell_temperature_c: 45
    # How diffuse light is transposed to the panel.
    sky_model: perez
  converters:
    # The share of power that passes the converter between the grid's AC and DC.
    ac_dc_efficiency: 0.95
    # The share of power that passes the DC-to-DC converter, between the AC converter and the bus.
    dc_dc_efficiency: 0.95
  grid:
    # The most that the connection supplies at any moment. By default there is no limit.
    import_limit_kw: null
    # The most that the connection takes back. Zero forbids exports, and null is no limit.
    export_limit_kw: null
    # What is still to be paid for the connection of `import_limit_kw`.
    connection_cost: 0
    # Other connections to compare, each an `import_limit_kw` and its whole `cost`.
    upgrades: []
  # Whether to show, too, what sizing on eight typical days would promise and deliver.
  shortcut: true
  # An older switch. False leaves out the eight typical days, as `shortcut: false` does.
  replay: true
  solver:
    # How near the ceiling is brought to the best that foresight can do, as a share of the gain.
    gap: 0.005
    # The wall time for one case, after which the best design so far is kept and marked.
    time_limit_seconds: 1800
    # The sizing model's method for the eight typical days; docs/models/sizing.md compares them.
    method: exact
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 1
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases: {recommended: {}}
  # Named sweeps over any of the study's keys. Null drops a default sweep.
  sweeps: {}

sizing:
  # The length of a time step. Longer steps are faster, and understate the cost.
  step_minutes: 1
  station:
    commuters:
      # The number of vehicles of this class that may visit on a day.
      count: 61
      # The capacity of such a vehicle's battery.
      battery_kwh: 100
      # The energy that such a vehicle uses to drive a mile.
      kwh_per_mile: 0.35
    other_cars:
      # The number of vehicles of this class that may visit on a day.
      count: 30
      # The capacity of such a vehicle's battery.
      battery_kwh: 100
      # The energy that such a vehicle uses to drive a mile.
      kwh_per_mile: 0.35
    heavy_vehicles:
      # The number of vehicles of this class that may visit on a day.
      count: 9
      # The capacity of such a vehicle's battery.
      battery_kwh: 160
      # The energy that such a vehicle uses to drive a mile.
      kwh_per_mile: 2
    # The number of vehicles that can charge at once.
    ports: 3
    # The most power that one port gives.
    port_kw: 350
    # The places in the queue. A vehicle that finds every port and place taken is lost.
    waiting_spots: 5
    # Power is constant up to this state of charge, and then falls to zero at full.
    taper_soc: 0.8
    # The mean state of charge at which a driver comes to charge.
    threshold_soc: 0.3
    # The standard deviation of the charge at which a driver comes to charge.
    threshold_soc_sd: 0.15
    # The mean state of charge at which a driver leaves.
    target_soc: 0.8
    # The standard deviation of the charge at which a driver leaves.
    target_soc_sd: 0.1
    # The floor, as a share of the battery, under a driver's drawn starting charge, plug-in
    # threshold and target.
    min_soc: 0.1
    # The cap, as a share of the battery, on a driver's drawn starting charge, plug-in threshold and
    # target.
    max_soc: 0.9
    # Commuters' mean weekday departure. By default it is the survey file's, or else "06:52".
    commuter_departure: null
    # The spread of commuters' departures. By default it is the survey file's, or else 78.
    commuter_departure_sd_minutes: null
    # Other drivers' mean departure. By default it is the survey file's, or else "13:51".
    other_departure: null
    # The spread of other departures. By default it is the survey file's, or else 312.
    other_departure_sd_minutes: null
    # The mean distance driven in a day. By default it is the survey file's, or else 33.8.
    mean_daily_miles: null
  panel:
    # The panels' angle from the horizontal. With null it is 3.7° + 0.69 × the latitude.
    tilt_degrees: 34
    # The way that the panels face, clockwise from north. By default they face the equator.
    azimuth_degrees: null
    # The share of the rated output that is left after wiring and soiling.
    derating: 0.92
    # The share of output lost per °C that the cells are above 25 °C.
    loss_per_degree: 0.007
    # The cells' temperature at 800 W/m² in air of 20 °C, known as NOCT.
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
    # The interest on capital, as a fraction a year.
    interest_rate: 0.04
  converters:
    # The share of power that passes the converter between the grid's AC and DC.
    ac_dc_efficiency: 0.95
    # The share of power that passes the DC-to-DC converter, between the AC converter and the bus.
    dc_dc_efficiency: 0.95
  tariff:
    # Demand is the mean import over clock-aligned windows of this length.
    window_minutes: 15
    # The charge on each month's highest demand.
    monthly_charge_per_kw: 10
    # The charge on the year's highest demand.
    annual_charge_per_kw: 18
  battery:
    # The price of a kWh of the battery's capacity.
    energy_cost_per_kwh: 695
    # The cost of installing a kWh of capacity.
    installation_cost_per_kwh: 3.6
    # The price of a kW of the battery's power rating.
    power_cost_per_kw: 300
    # The yearly cost of running and maintaining a kW of the battery's power.
    om_cost_per_kw_year: 0
    # The share of the energy put into the battery that is stored.
    charge_efficiency: 0.98
    # The share of the energy taken from store that is delivered.
    discharge_efficiency: 0.98
    # The battery's capacity is at least its power times this.
    min_duration_hours: 1
    # The battery's capacity is at most its power times this.
    max_duration_hours: 8
    # The stored energy rises or falls no faster than this.
    max_energy_change_kwh_per_minute: 20
    # Entries of `depth_of_discharge`, rising, and the `cycles` that the battery survives at it.
    # With null it does not age.
    cycle_life:
      - {depth_of_discharge: 0.2, cycles: 25000}
      - {depth_of_discharge: 0.4, cycles: 12500}
      - {depth_of_discharge: 0.5, cycles: 9500}
      - {depth_of_discharge: 0.6, cycles: 7400}
      - {depth_of_discharge: 0.7, cycles: 5620}
      - {depth_of_discharge: 0.8, cycles: 4350}
      - {depth_of_discharge: 0.9, cycles: 3420}
      - {depth_of_discharge: 1, cycles: 2800}
    # The largest battery rating on offer, by default the site's peak. Zero rules one out.
    max_power_kw: null
  pv:
    # The installed price of a kW of PV.
    cost_per_kw: 2277
    # The yearly cost of running and maintaining a kW of PV.
    om_cost_per_kw_year: 21
    # The most PV that fits on the site. Zero rules PV out.
    max_kw: 300
    # The least PV that must be bought.
    min_kw: 0
  grid:
    # The most that the connection supplies at any moment. By default there is no limit.
    import_limit_kw: null
    # The most that the connection takes back. Zero forbids exports, and null is no limit.
    export_limit_kw: null
  robustness:
    # How far a price can turn against the station, as a share of it.
    price_deviation: 0.2
    # The share of the times of day at which prices turn against the station.
    price_budget: 0
    # How far demand can rise, as a share.
    demand_deviation: 0.1
    # The share of the possible rise in demand to plan for.
    demand_budget: 0
    # How far PV output can fall, as a share.
    pv_deviation: 0.2
    # The share of the possible fall in PV output to plan for.
    pv_budget: 0
  # An amount added to every price, as network charges are to wholesale prices.
  price_adder_per_kwh: 0
  # A factor on every energy price.
  price_multiplier: 1
  # A factor on every battery and PV cost.
  investment_multiplier: 1
  solver:
    # The relative gap to certify. With null, the model's default applies.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: null
    # The way to solve the sizing model; docs/models/sizing.md compares them.
    method: exact
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases:
    base: {battery.max_power_kw: 0, pv.max_kw: 0, grid.import_limit_kw: null}
    no_degradation: {battery.cycle_life: null}
    degradation: {}
  # Named sweeps over any of the study's keys. Null drops a default sweep.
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
    # The number of days of demand to keep.
    days: 1000
    # Which days to keep. The fleet drives through whole weeks either way.
    day_type: weekday
    # Days driven first and not kept, since every battery starts full.
    warm_up_days: 28
    # What one charger draws from the grid.
    charger_kw: 40
    # The share of a charger's draw that reaches the vehicle's battery.
    charging_efficiency: 0.9
    # A vehicle's usable capacity.
    battery_kwh: 60
    # What driving takes from the battery.
    consumption_kwh_per_mile: 0.3
    # Whether every battery is full at 04:00. Otherwise its charge carries over.
    home_charging: false
    # Whether every vehicle is driven daily, though the survey has some stay parked.
    driven_every_day: false
    # The shortest stop at which a driver plugs in.
    shortest_stop_minutes: 10
    # Drivers plug in when their charge is below this share of the battery. No setting moves the
    # load more.
    plug_in_below_soc: 1
    # A surveyed day is moved at random by up to this, as respondents round their times.
    survey_shift_minutes: 15
  price_day:
    # The months from which the typical day of prices is chosen, among weekdays or weekends as for
    # the fleet. With no price file, a weekday of these three months is a built-in day that has the
    # paper's troughs and peaks, and any other choice comes from a drawn year.
    months: [1, 2, 3]
    # The day whose prices are bid on. By default it is the typical day.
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
    # The battery's rated capacity.
    capacity_kwh: 1000
    # The limit on charging, at the grid, and on discharging. Zero means no storage.
    power_kw: 500
    # The price of capacity, at which wear is valued.
    price_per_kwh: 300
    # The share of what is bought for the battery that is stored.
    charge_efficiency: 0.95
    # The share of what leaves the battery that is delivered.
    discharge_efficiency: 0.95
    # The lowest charge, as a share of capacity.
    min_soc: 0.15
    # The highest charge, as a share of capacity.
    max_soc: 0.95
    # The charge at the start and the end of the day, as a share of capacity.
    initial_soc: 0.5
  degradation:
    # Whether wear follows the energy discharged alone, or also the depth at which it leaves.
    kind: linear
    # Under `linear` wear, the capacity that is lost in one full cycle.
    loss_percent_per_cycle: 0.0017
    # Under `depth` wear, the depths of the wear curve, rising from 0 to 1.
    depth_of_discharge: [0, 0.2, 0.4, 0.6, 0.8, 1]
    # Under `depth` wear, the capacity lost in discharging from full to each depth.
    loss_percent: [0, 0.00034, 0.00238, 0.00612, 0.01156, 0.0187]
  # The number of typical days of the fleet's demand, each with a probability, for which the bid is
  # planned.
  scenarios: 25
  # Hours taken to clear at the top of the price band. The paper's 72 steps are 18 hours.
  robust_budget_hours: 18
  trials:
    # The number of further days of demand, unseen by any plan, on which each bid is tested.
    demand_days: 32
    # The number of price curves, drawn within the band, on which each bid is tested with every such
    # day.
    price_days: 32
  solver:
    # The relative gap to certify. With null, the model's default applies.
    gap: 0.0005
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: 300
    # The way to solve the model. `dive` never branches, and reports the gap that is left.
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
  # Named sweeps over any of the study's keys. Null drops a default sweep.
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
  prices:
    # The day of the week whose prices are used.
    day_of_week: wednesday
    # The number of such days of the week whose prices are averaged.
    weeks: 5
    # The days nearest this date are averaged. By default it is the most typical day.
    near_date: null
    # The real-time selling price as a share of the buying price.
    sell_share: 0.3
  station:
    # The most that all bays draw together. The paper has 50 bays of 100 kW.
    max_charge_kw: 5000
    # The most that the line carries either way.
    grid_limit_kw: 4000
    # An hour of charging at R MW wears the batteries by this times R².
    degradation_cost_per_mw2_hour: 5
  batteries:
    # The energy that each battery holds when full.
    capacity_kwh: 100
    # The share of the energy drawn that is stored.
    charge_efficiency: 0.9
    # A depleted battery holds between nothing and this share of its capacity, uniformly.
    most_initial_share: 0.15
    # Full batteries in stock at the start of the day, and again at its end.
    initial_full_count: 20
  demand:
    # Full batteries that leave at the end of each hour that is neither normal nor peak.
    valley_per_hour: 5
    # Full batteries that leave at the end of each normal hour.
    normal_per_hour: 10
    # Full batteries that leave at the end of each peak hour.
    peak_per_hour: 30
    # The hours of normal demand, where hour 1 runs from midnight to 01:00.
    normal_hours: [10, 11, 12, 13, 14, 15, 16]
    # The hours of peak demand, where hour 1 runs from midnight to 01:00.
    peak_hours: [7, 8, 9, 17, 18, 19]
  renewable:
    # The middle of the range of the station's renewable output.
    mean_kw: 1250
    # Each step's output is uniform within this of the middle, and cut off at zero.
    spread_kw: 250
    # The drawn days on which the day-ahead purchase is planned.
    scenario_count: 100
    # Whether output may be spilled.
    allow_curtailment: true
  # Further renewable days, unseen by the plan, over which the policies are compared.
  comparison_days: 365
  solver:
    # The relative gap to certify. With null, the model's default applies.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: null
    # The way to solve the model; docs/models/dispatch.md compares them.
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
  # The length of a step. Batteries are unloaded, and power changes, only between steps.
  step_minutes: 60
  # The day to take from the price file, or from the drawn year 2016. Null takes the most typical
  # day.
  date: null
  # The paper's `stated` figures, or `calibrated` ones: those times the factors of `calibration`, on
  # the assumed prices and load.
  parameter_set: stated
  calibration:
    # A factor on the quadratic wear cost, fitted to the costs that the paper reports.
    wear_factor: 0.44
    # A factor on the prices, fitted to the costs that the paper reports.
    price_factor: 0.041666666666666664
  # A factor on the bays, stock, demand, other load and grid limit together.
  scale: 1
  battery:
    # The energy that one battery holds.
    capacity_kwh: 24
    # The state of charge from which a battery may be unloaded.
    full_soc: 0.9
    # Wear in an hour at a power of one capacity per hour. It grows with the square of power.
    wear_cost_per_hour_at_1c: 5
    # The cost of wear per kWh drawn, on top of the wear that grows with power.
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
    # Where the line's other load comes from: `assumed` is `assumed_load_kw`; `market` is
    # inputs.system_load, or else drawn; `auto` is inputs.system_load, or else `assumed`.
    load_source: auto
    # A `market` day's load is scaled to this peak. At 935 the default demand can be met even on a
    # flat day.
    market_peak_kw: 935
    # The other load on the line, hour by hour. The default is fitted to what the paper says of its
    # Fig. 7.
    assumed_load_kw:
      [800, 770, 755, 750, 755, 780, 830, 880, 910, 932, 938, 941, 941, 939, 938, 940, 946,
          962, 968, 960, 948, 938, 930, 860]
  prices:
    # Where prices come from: `assumed` is `assumed_per_kwh`; `market` is inputs.prices, or else a
    # year drawn from NYISO's statistics; `auto` is inputs.prices, or else `assumed`.
    source: auto
    # Hourly prices in the shape that the paper describes.
    assumed_per_kwh:
      [0.028, 0.026, 0.025, 0.024, 0.025, 0.028, 0.034, 0.04, 0.046, 0.048, 0.047, 0.044, 0.034,
          0.031, 0.03, 0.031, 0.034, 0.044, 0.05, 0.047, 0.042, 0.038, 0.034, 0.03]
    # An amount added to every price, as network charges are to wholesale prices.
    adder_per_kwh: 0
  stock:
    # Full batteries in stock at midnight.
    initial_full: 50
    # The full batteries that are taken: each entry has an `hour` and a number of `batteries`.
    demand:
      - {hour: 6, batteries: 50}
      - {hour: 14, batteries: 50}
      - {hour: 20, batteries: 50}
      - {hour: 24, batteries: 50}
  solver:
    # The relative gap to certify. With null, the model's default applies.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: null
    # The way to solve the model; docs/models/bays.md compares them.
    method: columns
  # The most cases that one job solves. Lower it to spread a sweep over more nodes.
  batch_size: 12
  # Named cases, each a set of dotted keys to override. Null drops a default case.
  cases:
    stated: {}
    calibrated: {parameter_set: calibrated}
    real_prices: {prices.source: market, grid.load_source: market}
  # Named sweeps over any of the study's keys. Null drops a default sweep.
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
  # The length of a step, which is also how long a swap takes.
  step_minutes: 5
  battery:
    # The energy that every battery holds when full.
    capacity_kwh: 50
    # The limit on charging and on discharging, measured at the battery.
    max_power_kw: 10
    # The share of energy that arrives, each way between the grid and the battery.
    efficiency: 0.8
    # The share of the capacity that may be used.
    max_depth_of_discharge: 0.8
    # The cost of losing one battery's whole capacity.
    wear_price: 0
  station:
    # A plug-in station has no stock, and charges its customers first come, first served.
    kind: exchange
    # The number of batteries in stock, each of which has a bay.
    batteries: 13
    # The stock's charge at the start of the day.
    opening_soc: 1
    # The stock's age in full cycles, which sets its rate of wear.
    cycles: 0
    # What customers pay for a kWh, as inferred from the paper's totals.
    swap_price_per_kwh: 0.25
    # The least charge with which a battery is handed over.
    min_handover_soc: 0.9
    # The least charge of every battery at the end of the day.
    final_soc: 1
    # The most swaps in one step. Null is no limit.
    swap_lanes: null
  grid:
    # The most that the chargers may draw together. By default there is no limit.
    import_limit_kw: null
    # The month's peak so far. With null there is no demand charge.
    historical_peak_kw: null
    # The charge on the day's draw above the historical peak.
    demand_charge_per_kw: 9.1
  prices:
    # Where prices come from when there is no price file: `assumed_per_kwh`, or a `market` year
    # drawn from the statistics of Ontario in 2016.
    source: assumed
    # All-in hourly prices, fitted to the paper's totals.
    assumed_per_kwh:
      [0.0622, 0.0632, 0.0632, 0.0632, 0.0632, 0.0602, 0.0734, 0.1204, 0.0745, 0.0745, 0.0704,
          0.0653, 0.0571, 0.0581, 0.0581, 0.0581, 0.0592, 0.0714, 0.0714, 0.0714, 0.0694, 0.0694,
          0.0673, 0.0663]
    # The day of the price file, or of the drawn year. Null takes the most typical day.
    date: null
    # An amount added to a file's prices and to drawn ones. The default is the paper's sum of
    # adders.
    adder_per_kwh: 0.0305
  customers:
    # The day to take from a table of arrivals that spans several. Null takes the busiest.
    date: null
  # Whether to plan for the worst prices that `price_bands` allows.
  robust: false
  # Bands in which prices may rise by the share `deviation`, in up to `budget_steps` steps. The
  # paper does not give its budgets, so these are fitted to its robust results.
  price_bands:
    - {deviation: 0.1, budget_steps: 116, from_minute: null, to_minute: null}
    - {deviation: 0.15, budget_steps: 105, from_minute: null, to_minute: null}
  solver:
    # The relative gap to certify. With null, the model's default applies.
    gap: null
    # Wall time per solve, after which the best audited plan is kept and marked.
    time_limit_seconds: 60
    # The way to solve the model; docs/models/exchange.md compares them.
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
  # Named sweeps over any of the study's keys. Null drops a default sweep.
  sweeps:
    limits:
      parameter: grid.import_limit_kw
      values: [40, 80]
      across: {grid.historical_peak_kw: [30, 50, 70]}
      fixed: {robust: true}
    stock: {parameter: station.batteries, values: [2, 3, 4, 5, 6, 7, 8, 10, 12, 13, 16, 20]}
