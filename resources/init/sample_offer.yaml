# A made-up tariff, typed as from a bill. `chargeplan inspect tariff FILE` reads it back in words.
name: Example EV rate
currency: USD
fixed: {per_month: 120}
energy: # the first line that fits sets the price
  - {price_per_kwh: 0.34, days: weekdays, hours: "16:00-21:00"}
  - {price_per_kwh: 0.17}
export:
  - {price_per_kwh: 0.04}
demand: # all lines add up
  - {price_per_kw: 3, per: month}
capacity: {block_kw: 50, price_per_kw: 2, excess_price_per_kw: 4}
