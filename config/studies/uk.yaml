# Real UK vintages from the Bank of England's forecast-evaluation package (rtdsm's `boe` extra).
name: uk
title: Who beats an autoregression at forecasting UK inflation?
frequency: quarterly
series:
  CPI: {source: boe, id: cpisa}
  GDP: {source: boe, id: gdpkp}
  U: {source: boe, id: unemp}
variables:                      # Computed inside one vintage at a time.
  inflation: 400 * diff(log(CPI))
  d_inflation: diff(inflation)
  growth: 100 * diff(log(GDP), 4)
  gap: hp_cycle(100 * log(GDP), 1600)
  unemployment: 100 * U
target: {variable: inflation, form: average_change}
horizons: [1, 4]
releases: [1, 2, 5, 13]         # Quarter s is scored against vintage s + release.
models:                         # variable: n takes its newest n values.
  ar2: {regressors: {d_inflation: 2}}
  growth: {regressors: {d_inflation: 4, growth: 1}}
  gap: {regressors: {d_inflation: 4, gap: 1}}
  unemployment: {regressors: {d_inflation: 4, unemployment: 1}}
  Bank: {forecasts: {source: boe, id: cpisa, forecaster: mpr}, holds: CPI}   # Its published forecast.
estimation: {scheme: recursive, start: 1993Q1}   # Inflation targeting began in late 1992.
origins: [2006Q3, null]         # From the first CPI vintage to the newest.
samples:                        # By target period. The first gives the headline.
  since 2006: [2006Q3, null]
  before 2020: [2006Q3, 2019Q4]
comparisons:
  - {benchmark: ar2, models: [growth, unemployment]}
  - {benchmark: growth, models: [gap]}
  - {benchmark: ar2, models: [Bank]}
seed: 1
report:                         # What readers see in place of the keys above.
  names:
    models: {ar2: AR(2), growth: AR + growth, gap: AR + gap, unemployment: AR + unemployment, Bank: Bank of England}
    variables: {inflation: CPI inflation, growth: GDP growth, gap: the output gap}
  units: {inflation: "%"}
