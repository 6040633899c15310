# Clark and McCracken (2015), Table 5: 16 predictors of monthly excess stock returns.
# docs/applications.md says where to get the data. Pass their folder as --data-dir.
name: clark-mccracken-2015-returns
title: Does anything forecast monthly excess stock returns?
frequency: monthly
series:
  index: &table {source: file, path: goyal_welch_monthly_2005.csv, publication_lag: 1, column: Index}
  dividends: {<<: *table, column: D12}
  earnings: {<<: *table, column: E12}
  book_to_market: {<<: *table, column: b/m}
  treasury_bill: {<<: *table, column: tbl}
  aaa: {<<: *table, column: AAA}
  baa: {<<: *table, column: BAA}
  long_term_yield: {<<: *table, column: lty}
  net_equity: {<<: *table, column: ntis}
  risk_free: {<<: *table, column: Rfree}
  cpi_inflation: {<<: *table, column: infl}
  long_term_return: {<<: *table, column: ltr}
  corporate_return: {<<: *table, column: corpr}
  stock_variance: {<<: *table, column: svar}
  cross_sectional_premium: {<<: *table, column: csp}
  market: {<<: *table, column: CRSP_SPvw}
variables:
  excess_return: market - risk_free     # The printed table needs simple returns; its text says logs.
  inflation: lag(cpi_inflation)         # The CPI comes out a month late.
  dividend_price_ratio: log(dividends / index)
  dividend_yield: log(dividends / lag(index))
  earnings_price_ratio: log(earnings / index)
  ten_year_earnings_price_ratio: log(rolling_mean(earnings, 120) / index)
  dividend_payout_ratio: log(dividends / earnings)
  default_yield_spread: baa - aaa
  default_return_spread: corporate_return - long_term_return
  term_spread: long_term_yield - treasury_bill
target: excess_return
releases: [final]
estimation: {start: 1954-01}
origins: [1970-01, 2002-12]
models:
  mean: {}
  cross_sectional_premium: {regressors: [cross_sectional_premium]}
  long_term_return: {regressors: [long_term_return]}
  default_yield_spread: {regressors: [default_yield_spread]}
  default_return_spread: {regressors: [default_return_spread]}
  net_equity: {regressors: [net_equity]}
  inflation: {regressors: [inflation]}
  stock_variance: {regressors: [stock_variance]}
  dividend_payout_ratio: {regressors: [dividend_payout_ratio]}
  term_spread: {regressors: [term_spread]}
  earnings_price_ratio: {regressors: [earnings_price_ratio]}
  ten_year_earnings_price_ratio: {regressors: [ten_year_earnings_price_ratio]}
  treasury_bill: {regressors: [treasury_bill]}
  dividend_price_ratio: {regressors: [dividend_price_ratio]}
  dividend_yield: {regressors: [dividend_yield]}
  long_term_yield: {regressors: [long_term_yield]}
  book_to_market: {regressors: [book_to_market]}
tests:
  level: 0.10
  draws: 9999
  only: [                       # The paper's tests, and those that a verdict needs.
    revision_bootstrap, no_predictability_bootstrap, finite_sample_bootstrap,
    nonparametric_bootstrap, max_t, track_record, track_record_max, placebo, placebo_max,
  ]
revisions: {variables: [excess_return]}
seed: 1
