# How often does each nested test reject, when x has no bearing on y and both are revised?
equations:                      # Coefficients on lags 1, 2, ... of each variable.
  y: {y: [-0.4, -0.3]}
  x: {x: [1.1, -0.3]}
covariance: [[1.0, 0.25], [0.25, 0.5]]
noise:                          # At age 4: final - early = gamma * early + noise
  4:
    y: {gamma: -0.2, noise: 0.5}
    x: {gamma: -0.3, noise: 0.2}
target: y
horizon: 1
benchmark: {regressors: {y: 2}}
model: {regressors: {y: 2, x: 1}}
scheme: recursive
R: 80
P: [40, 80]
draws: 1000
