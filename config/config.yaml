# The question of Clark and McCracken (2007), asked of every vintage up to the newest.
name: us
title: Does economic activity help to forecast US inflation?
frequency: quarterly
series:                         # From the Philadelphia Fed. pMvQd, its monthly vintages, serves too.
  P: {source: philadelphia, id: PQvQd}
  GDP: {source: philadelphia, id: ROUTPUTQvQd}
variables:                      # Computed inside one vintage at a time.
  inflation: 400 * diff(log(P))
  d_inflation: diff(inflation)
  growth: 100 * diff(log(GDP), 4)
  gap: hp_cycle(100 * log(GDP), 1600)
target: {variable: inflation, form: average_change}
horizons: [1, 4]
releases: [1, 2, 5, 13]         # Quarter s is scored against vintage s + release.
models:                         # variable: n takes its newest n values.
  ar2: {regressors: {d_inflation: 2}}
  growth: {regressors: {d_inflation: 4, growth: 1}}
  gap: {regressors: {d_inflation: 4, gap: 1}}
estimation: {scheme: recursive, start: 1961Q1}
origins: [1970Q1, null]         # null is the newest vintage.
samples:                        # By target period. The first gives the headline.
  since 1970: [1970Q1, null]
  1970-1984: [1970Q1, 1984Q4]
  since 1985: [1985Q1, null]
comparisons:
  - {benchmark: ar2, models: [growth]}
  - {benchmark: growth, models: [gap]}
seed: 1
report:                         # What readers see in place of the keys above.
  names:
    models: {ar2: AR(2), growth: AR + growth, gap: AR + gap}
    variables: {growth: GDP growth, gap: the output gap, P: prices}
  units: {inflation: "%"}
