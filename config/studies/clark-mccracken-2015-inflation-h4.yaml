# Clark and McCracken (2015), Table 6: core PCE inflation four quarters ahead.
# docs/applications.md says where to get the data. Pass their folder as --data-dir.
name: clark-mccracken-2015-inflation-h4
title: Do activity, food and import prices help to forecast core inflation?
frequency: quarterly
series:
  core: &table {source: file, path: core_inflation_quarterly.csv, publication_lag: 1, column: core_pce}
  cfnai: {<<: *table, column: cfnai}
  all_imports: {<<: *table, column: import_price_total}
  non_oil: {<<: *table, column: import_price_nonpetroleum}
  groceries: {<<: *table, column: food_offprem_price}
  dining: {<<: *table, column: food_services_price}
  groceries_spent: {<<: *table, column: food_offprem_nominal}
  dining_spent: {<<: *table, column: food_services_nominal}
variables:
  quarterly: 400 * diff(log(core))
  yearly: 100 * diff(log(core), 4)
  change: diff(yearly, 4)
  share: fill(groceries_spent / (groceries_spent + dining_spent), 0.72)   # 0.72 before 1969.
  food_inflation: 400 * (share * diff(log(groceries)) + (1 - share) * diff(log(dining)))
  import_inflation: 400 * fill(diff(log(non_oil)), diff(log(all_imports)))
  food: rolling_mean(food_inflation - quarterly, 2)
  imports: rolling_mean(import_inflation - quarterly, 2)
target: change
horizons: [4]
releases: [final]
estimation: {start: 1967Q4}     # So that the first four-quarter target is 1968Q3.
origins: [1985Q1, 2007Q3]
models:
  ar: {regressors: {change: 1}}
  cfnai: {regressors: {change: 1, cfnai: 1}}
  cfnai_food_imports: {regressors: {change: 1, cfnai: 1, food: 1, imports: 1}}
tests:
  level: 0.10
  draws: 9999
  only: [                       # The paper's tests, and those that a verdict needs.
    revision_bootstrap, no_predictability_bootstrap, finite_sample_bootstrap,
    nonparametric_bootstrap, max_t, track_record, track_record_max, placebo, placebo_max,
  ]
seed: 1
