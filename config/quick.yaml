# Every rule at a small size: snakemake --cores all --configfile config/quick.yaml
travel:
  generated_days: 2000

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
