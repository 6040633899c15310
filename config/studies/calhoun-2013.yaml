# Calhoun (2013), Table 2: 30 forecasts of the equity premium against its running mean.
# docs/applications.md says where to get the data. Pass their folder as --data-dir.
name: calhoun-2013
title: Does anything forecast the annual equity premium?
frequency: annual
series:
  price: &table {source: file, path: goyal_welch_annual_2009.csv, publication_lag: 1, column: price}
  dividend: {<<: *table, column: dividend}
  earnings: {<<: *table, column: earnings}
  bm: {<<: *table, column: book.to.market}
  treasury_bill: {<<: *table, column: t.bill}
  aaa: {<<: *table, column: aaa.rate}
  baa: {<<: *table, column: baa.rate}
  long_term_yield: {<<: *table, column: long.term.yield}
  net_equity: {<<: *table, column: net.equity}
  risk_free: {<<: *table, column: risk.free.rate}
  inflation: {<<: *table, column: inflation}
  long_term_rate: {<<: *table, column: long.term.rate}
  corporate_return: {<<: *table, column: corp.bond}
  stock_variance: {<<: *table, column: stock.variance}
variables:
  premium: log((price + dividend) / lag(price)) - log(1 + risk_free)
  book_to_market: bm
  dividend_price_ratio: log(dividend / price)
  dividend_yield: log(dividend / lag(price))
  earnings_price_ratio: log(earnings / price)
  dividend_payout_ratio: log(dividend / earnings)
  default_yield_spread: baa - aaa
  default_return_spread: corporate_return - long_term_rate
  term_spread: long_term_yield - treasury_bill
target: premium
releases: [final]
estimation: {scheme: rolling, window: 10, start: 1927}
origins: [1937, 2009]
models:                         # _ct is bounded below at zero, as Campbell and Thompson propose.
  mean: {estimation: {scheme: recursive}}
  book_to_market: {regressors: [book_to_market]}
  book_to_market_ct: {regressors: [book_to_market], bounds: [0, null]}
  long_term_rate: {regressors: [long_term_rate]}
  long_term_rate_ct: {regressors: [long_term_rate], bounds: [0, null]}
  dividend_yield: {regressors: [dividend_yield]}
  dividend_yield_ct: {regressors: [dividend_yield], bounds: [0, null]}
  stock_variance: {regressors: [stock_variance]}
  stock_variance_ct: {regressors: [stock_variance], bounds: [0, null]}
  dividend_payout_ratio: {regressors: [dividend_payout_ratio]}
  dividend_payout_ratio_ct: {regressors: [dividend_payout_ratio], bounds: [0, null]}
  dividend_price_ratio: {regressors: [dividend_price_ratio]}
  dividend_price_ratio_ct: {regressors: [dividend_price_ratio], bounds: [0, null]}
  treasury_bill: {regressors: [treasury_bill]}
  treasury_bill_ct: {regressors: [treasury_bill], bounds: [0, null]}
  default_yield_spread: {regressors: [default_yield_spread]}
  default_yield_spread_ct: {regressors: [default_yield_spread], bounds: [0, null]}
  net_equity: {regressors: [net_equity]}
  net_equity_ct: {regressors: [net_equity], bounds: [0, null]}
  earnings_price_ratio: {regressors: [earnings_price_ratio]}
  earnings_price_ratio_ct: {regressors: [earnings_price_ratio], bounds: [0, null]}
  inflation: {regressors: [inflation]}
  inflation_ct: {regressors: [inflation], bounds: [0, null]}
  default_return_spread: {regressors: [default_return_spread]}
  default_return_spread_ct: {regressors: [default_return_spread], bounds: [0, null]}
  term_spread: {regressors: [term_spread]}
  term_spread_ct: {regressors: [term_spread], bounds: [0, null]}
  long_term_yield: {regressors: [long_term_yield]}
  long_term_yield_ct: {regressors: [long_term_yield], bounds: [0, null]}
  average:
    combine: mean
    of: &all [
      book_to_market, book_to_market_ct, long_term_rate, long_term_rate_ct, dividend_yield,
      dividend_yield_ct, stock_variance, stock_variance_ct, dividend_payout_ratio,
      dividend_payout_ratio_ct, dividend_price_ratio, dividend_price_ratio_ct, treasury_bill,
      treasury_bill_ct, default_yield_spread, default_yield_spread_ct, net_equity,
      net_equity_ct, earnings_price_ratio, earnings_price_ratio_ct, inflation, inflation_ct,
      default_return_spread, default_return_spread_ct, term_spread, term_spread_ct,
      long_term_yield, long_term_yield_ct,
    ]
  median: {combine: median, of: *all}
tests:
  level: 0.10
  only: [                       # The paper's tests, and those that a verdict needs.
    mixed_window, mixed_window_hac, stepm, clark_west, diebold_mariano,
    track_record, track_record_max, placebo, placebo_max,
  ]
revisions: {variables: [premium]}
seed: 1
