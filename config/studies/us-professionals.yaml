# It downloads PQvQd.xlsx, rucQvMd.xlsx, medianLevel.xlsx and GBweb_Row_Format.xlsx.
name: us-professionals
title: Can a model forecast US inflation as well as the professionals?
series:
  P: {source: philadelphia, id: PQvQd}
  U: {source: philadelphia, id: rucQvMd, holes: interpolate}
variables:
  inflation: 100 * ((P / lag(P)) ^ 4 - 1)   # Compounded, as the Greenbook's rates are.
target: {variable: inflation, form: average}
horizons: [4, 1]                # The first gives the headline: the origin's quarter and three more.
releases: [2, 1, final]
models:
  Atkeson-Ohanian: {rule: "rolling_mean(inflation, 4)"}
  direct AR: {regressors: {inflation: 4}}
  iterated AR: {regressors: {inflation: 4}, method: iterated}
  Phillips curve: {regressors: {inflation: 4, U: 2}}
  SPF: {forecasts: {source: spf, id: PGDP}, holds: P}
  Greenbook: {forecasts: {source: greenbook, id: gPGDP}, holds: variable}
estimation: {scheme: rolling, window: 60}
origins: [1985Q1, 2020Q4]       # Greenbooks are published after five years.
samples:
  1985 to 2019: [1985Q1, 2019Q4]
  since 2000: [2000Q1, null]
comparisons:
  - {benchmark: Atkeson-Ohanian, models: [direct AR, iterated AR, Phillips curve, SPF, Greenbook]}
  - {benchmark: direct AR, models: Phillips curve}
  - {benchmark: SPF, models: Greenbook}
seed: 1
report: {units: {inflation: "%"}, names: {variables: {U: unemployment, P: prices}}}
