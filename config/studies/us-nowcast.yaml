# It downloads ROUTPUTQvQd.xlsx and iptMvMd.xlsx.
name: us-nowcast
title: Does industrial production help to nowcast US GDP, month by month?
series:
  GDP: {source: philadelphia, id: ROUTPUTQvQd}   # Every model has the mid-quarter vintage.
  # Production at the end of each of the quarter's months, when 0, 1 and 2 of them are out.
  IP1: {source: philadelphia, id: iptMvMd, origin_day: {month: 1, day: 31}}
  IP2: {source: philadelphia, id: iptMvMd, origin_day: {month: 2, day: 31}, data_lag: 0, incomplete: available}
  IP3: {source: philadelphia, id: iptMvMd, data_lag: 0, incomplete: available}
variables:
  growth: 400 * diff(log(GDP))
  ip1: 400 * diff(log(IP1))
  ip2: 400 * diff(log(IP2))
  ip3: 400 * diff(log(IP3))
target: growth
horizons: 1                     # The origin's own quarter.
releases: [1, 2, final]
origin_day: end
models:                         # Lag -1 is the origin's own quarter, as far as it is known.
  AR: {regressors: {growth: 1}}
  month 1: {regressors: {growth: 1, ip1: [0]}}
  month 2: {regressors: {growth: 1, ip2: [-1, 0]}}
  month 3: {regressors: {growth: 1, ip3: [-1, 0]}}
estimation: {start: 1960Q1, exclude: [2020Q1, 2021Q1]}
origins: [1985Q1, null]
samples:
  without the pandemic: [[1985Q1, 2019Q4], [2021Q2, null]]
  all: [1985Q1, null]
seed: 1
report: {units: {growth: "%"}, names: {variables: {growth: GDP growth}}}
