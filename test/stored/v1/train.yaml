version: 1
rate: 1

networks:
  policy:
    plant:
      kind: equations
      discretization: euler
      states: [upper, lower]
      inputs: [upper_pump, lower_pump]
      input_limit: [0.05, 0.05]
      definitions:
        between: 0.06 * sqrt(upper)
        drain: 0.1 * sqrt(lower)
      f: [0.05 - between, 0.05 + between - drain]
      g: [[1, 0], [0, 1]]
      h: [upper - 1, lower - 1]  # Reference 0 is a metre in each.
      steady_guess: [1, 1]
    references: [0.1, 0.1]
    design:
      state_weights: [1, 1]
      input_weights: [20, 20]
      operating_box: [0.4, 0.4]
    claim:
      disturbance: 0.001
      estimate_error: [0.002, 0.002]
      input_error: 0.001
      start: [0.5, 0.5]
      bounds: [0.7, 0.7]
      ball: 0.03
      within: 300
      cells: [60, 60]
      references: [0.1, 0.1]

training:
  hidden_layers: [24, 24]
  samples: 10000
  epochs: 60
