# Clark and McCracken (2011), Table 4: two models of GDP growth that may overlap.
# docs/applications.md says where to get the data. Pass their folder as --data-dir.
name: clark-mccracken-2011
title: Do credit spreads or stock prices forecast GDP growth better?
frequency: quarterly
series:
  gdp: &table {source: file, path: gdp_overlap_quarterly.csv, publication_lag: 1, column: real_gdp}
  prices: {<<: *table, column: core_pce}
  baa: {<<: *table, column: baa}
  aaa: {<<: *table, column: aaa}
  sp500: {<<: *table, column: sp500}
variables:
  growth: 400 * diff(log(gdp))
  spread: baa - aaa
  stocks: 400 * diff(log(sp500 / prices))
target: growth
releases: [final]
estimation: {start: 1960Q1}
origins: [1985Q1, 2010Q4]
models:
  spread: {regressors: {growth: 1, spread: 2}}
  stocks: {regressors: {growth: 1, stocks: 2}}
tests: {level: 0.10, draws: 4999}
seed: 1
