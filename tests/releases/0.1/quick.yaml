# Every rule at a small size: snakemake --cores all --configfile config/quick.yaml
travel:
  generated_days: 500

sizing:
  step_minutes: 15
  sweeps:
    lifetime: {values: [10, 20]}
    price_budget: {values: [0, 0.5]}
    all_budgets: {values: [0, 1]}
    price: {values: [0.4, 1.2]}
    investment: {values: [0.8, 1.8]}
    departure: {values: ["05:52", "08:52"]}
    ports: {values: [2, 4]}
    demand_seed: {values: [0, 1]}
    method: {fixed: {step_minutes: 180, tariff.window_minutes: 180}}

bidding:
  step_minutes: 60
  fleet: {vehicles: 500, days: 8, warm_up_days: 7}
  storage: {capacity_kwh: 100, power_kw: 50}
  scenarios: 5
  trials: {demand_days: 4, price_days: 4}
  sweeps:
    uncertainty: {values: [0, 9, 18], across: {scenarios: [1, 5]}}
    battery_price_deterministic: {values: [300, 800]}
    battery_price_complete: null
    start_charge: {values: [0.2, 0.9]}

dispatch:
  comparison_days: 10
  renewable: {scenario_count: 10}
  sweeps:
    renewable: {values: [300, 2000]}
    peak_demand: {values: [10, 60]}

bays:
  solver: {gap: 0.05}
  sweeps:
    wear: {values: [0, 5], across: {parameter_set: [stated]}}
    capacity: {values: [1070, 1100, 1180, 1200]}
    bay_count: {values: [50, 85, 90]}
    aggregate: {values: [50], across: {parameter_set: [calibrated]}}
    size: {values: [0.2], across: {parameter_set: [calibrated]}}
    one_bay: {fixed: {stock.demand: [{hour: 8, batteries: 100}]}}

exchange:
  step_minutes: 30
  price_bands:
    - {deviation: 0.1, budget_steps: 10}
    - {deviation: 0.15, budget_steps: 5}
  solver: {gap: 0.001}
  sweeps:
    limits: {values: [40, 80], across: {grid.historical_peak_kw: [30, 50]}}
    stock: {values: [4, 13]}

# Used once a log or a load is named.
site:
  step_minutes: 15
