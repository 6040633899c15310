# SIMULATED data, made up by rtdsm: this study needs no download and says nothing about any economy.
# Output growth really does move inflation here, and unemployment does not.
name: simulated                 # Results go to results/<name>/.
title: Does activity help to forecast inflation in a simulated economy?
frequency: quarterly
series:                         # For your own vintages: {source: file, path: prices.xlsx}
  P: {source: simulated, id: prices}
  GDP: {source: simulated, id: output}
  U: {source: simulated, id: unemployment}
variables:                      # Computed inside one vintage at a time.
  inflation: 400 * diff(log(P))
  growth: 400 * diff(log(GDP))
target: {variable: inflation, form: average}    # Or level, change, average_change.
horizons: [1, 4]                # Quarters after an origin's newest data.
releases: [1, 9]                # Quarter s is scored against vintage s + release.
models:                         # variable: n takes its newest n values; a list names the lags.
  ar2: {regressors: {inflation: 2}}
  growth: {regressors: {inflation: 2, growth: 1}}
  unemployment: {regressors: {inflation: 2, U: 1}}
estimation: {scheme: recursive} # Or {scheme: rolling, window: 60}.
origins: [1985Q1, null]         # The vintages that forecast; null is the newest.
samples:                        # By target period. The first gives the headline.
  since 1985: [1985Q1, null]
  since 2005: [2005Q1, null]
comparisons:
  - {benchmark: ar2, models: [growth]}
  - {benchmark: growth, models: [unemployment]}
seed: 1
report: {units: {inflation: "%"}}   # `names` there gives models, variables and samples display names.
