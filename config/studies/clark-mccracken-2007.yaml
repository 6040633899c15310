# Clark and McCracken (2007), section 5: Tables 6, 7 and 8.
# The printed four-quarter results appear only with `information: target_vintage`, which looks ahead.
name: clark-mccracken-2007
title: Did economic activity help to forecast US inflation, 1970-2003?
frequency: quarterly
series:
  P: {source: philadelphia, id: PQvQd}
  GDP: {source: philadelphia, id: ROUTPUTQvQd}
variables:
  inflation: 400 * diff(log(P))
  d_inflation: diff(inflation)
  growth: 100 * diff(log(GDP), 4)
  quarterly_growth: 400 * diff(log(GDP))
  gap: hp_cycle(100 * log(GDP), 1600)
target: {variable: inflation, form: average_change}
horizons: [1, 4]
releases: [1, 2, 5, 13]
models:
  ar2: {regressors: {d_inflation: 2}}
  growth: {regressors: {d_inflation: 4, growth: 1}}
  gap: {regressors: {d_inflation: 4, gap: 1}}
estimation: {scheme: recursive, start: 1961Q1}
origins: [1970Q1, 2003Q4]
last_vintage: 2007Q1            # The paper's final data.
information: real_time
short_vintage: borrow_next      # Vintage 1996Q1 ends a quarter early.
samples:
  1970-2003: [1970Q1, 2003Q4]
  1970-1984: [1970Q1, 1984Q4]
  1985-2003: [1985Q1, 2003Q4]
comparisons:
  - {benchmark: growth, models: [gap]}      # Table 7
  - {benchmark: ar2, models: [growth]}      # Table 8
tests: {level: 0.10, moments: study}        # The paper takes B and S_hh from every origin's rows.
revisions:                                  # Table 6
  variables: [quarterly_growth, gap, d_inflation]
  releases: [1, 2, 9]
  sample: [1965Q4, 2003Q4]
seed: 1
