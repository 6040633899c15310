# Hubrich and West (2008), Tables 5 and 6: US CPI inflation a month ahead, 1984-2004.
# docs/applications.md says where to get the data. Pass their folder as --data-dir.
name: hubrich-west-2008-1984
title: Do its components or activity help to forecast US inflation, 1984-2004?
frequency: monthly
series:
  cpi: &table {source: file, path: cpi_components_monthly.csv, publication_lag: 1, column: CPIAUCSL}
  food_prices: {<<: *table, column: CPIUFDSL}
  energy_prices: {<<: *table, column: CPIENGSL}
  goods_prices: {<<: *table, column: CUSR0000SACL1E}
  services_prices: {<<: *table, column: CUSR0000SASLE}
  services_unadjusted: {<<: *table, column: CUUR0000SASLE}
  production: {<<: *table, column: INDPRO}
  jobless: {<<: *table, column: UNRATE}
variables:
  inflation: pct_change(cpi)
  food: pct_change(food_prices)
  energy: pct_change(energy_prices)
  commodities: pct_change(goods_prices)
  services: fill(pct_change(services_prices), pct_change(services_unadjusted))
  output: pct_change(production)
  unemployment: diff(jobless)
  year_so_far: cpi / lag(cpi, 11)
# An error in monthly inflation, times year_so_far, is the error in the twelve-month rate.
target: {variable: inflation, scale: year_so_far}
releases: [final]
estimation: {scheme: rolling, window: 275}     # 288 months, less 13 for the lags.
origins: [1984-01, 2004-12]
models:
  ar: {regressors: {inflation: 13}, select_lags: var_aic}
  food: {regressors: {inflation: 13, food: 13}, select_lags: var_aic}
  energy: {regressors: {inflation: 13, energy: 13}, select_lags: var_aic}
  commodities: {regressors: {inflation: 13, commodities: 13}, select_lags: var_aic}
  services: {regressors: {inflation: 13, services: 13}, select_lags: var_aic}
  output: {regressors: {inflation: 13, output: 13}, select_lags: var_aic}
  unemployment: {regressors: {inflation: 13, unemployment: 13}, select_lags: var_aic}
comparisons:
  - {benchmark: ar, models: [food, energy, commodities, services]}          # Table 5
  - {benchmark: ar, models: [output, unemployment, commodities, services]}  # Table 6
tests: {level: 0.10}
revisions: {variables: [inflation]}
seed: 1
