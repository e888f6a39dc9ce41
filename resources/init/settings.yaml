  shortcut: false # true also shows what sizing on eight typical days would give
  charging:
    management: none # share slows cars to hold a limit; schedule moves energy within each stay
  finance:
    lifetime_years: 20
    interest_rate: 0.04 # rates and shares are fractions
    tax_credit: 0
    price_escalation: 0
  # Installed prices in US dollars, as NREL's REopt.jl assumed them in January 2026.
  battery:
    energy_cost_per_kwh: 253
    installation_cost_per_kwh: 0
    power_cost_per_kw: 968
    fixed_cost: 222115 # this sum decides small sites, so replace it with a quote
    upkeep_share: 0.025
  pv:
    cost_per_kw: 2232 # on a roof, up to 100 kW; above that 1920, with upkeep of 20
    om_cost_per_kw_year: 26
    max_kw: 100 # what fits on the site
  panel:
    loss_per_degree: 0.0037 # a modern panel
    tilt_degrees: null # to suit the latitude
  grid:
    import_limit_kw: null # no limit
    export_limit_kw: null # 0 forbids exports
