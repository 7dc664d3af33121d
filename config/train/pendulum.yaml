# Makes models/pendulum: the paper's equations, upright and in radians, under Euler at 0.1 s.
version: 1
rate: 10

networks:
  policy:  # States: angle (rad) and its rate (rad/s). Input: torque (N m).
    # The paper has no torque limit. This one is five times what holds the pendulum level.
    plant: {kind: pendulum, mass: 1, length: 1, gravity: 9.81, input_limit: 50}
    references: [1]
    design:
      state_weights: [1, 0.1]
      input_weights: [0.0005]
      operating_box: [2.8, 9]
      decay_rate: 1.2
    claim:
      disturbance: 0
      estimate_error: [0, 0]
      input_error: 0
      start: [1, 1]
      bounds: [5, 5]
      ball: 0.01
      within: 20
      cells: [200, 100]
      references: [1]

training:
  hidden_layers: [32, 32]
  samples: 60000
  epochs: 120
