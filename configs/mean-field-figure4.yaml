# Figure 4 of Omi and Shinomoto. Use `simulate`.
title: "Mean field: stability is lost and regained as the mean delay grows"
model: mean-field
grid:
  kappa: [1, 2]
  T: {from: 0.1, to: 50, points: 80, scale: log}
simulate: {time: 1500, histories: [{X: 0.1}]}
render: {x: T, overlay: kappa}
