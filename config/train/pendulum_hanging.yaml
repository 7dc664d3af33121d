# Makes models/pendulum_hanging: the plant that the paper's authors ran, within 5 degrees of hanging.
version: 1
rate: 10

networks:
  policy:  # States: angle (rad) and its rate (rad/s). Input: torque (N m).
    plant: {kind: pendulum, hanging: true, mass: 1, length: 1, gravity: 9.8, input_limit: 3}
    references: [0.01745]
    design:
      state_weights: [1, 0.05]
      input_weights: [0.0002]
      operating_box: [0.05, 0.0873]
      decay_rate: 1
    claim:
      disturbance: 0
      estimate_error: [0, 0]
      input_error: 0
      start: [0.01746, 0.01746]
      bounds: [0.0873, 0.0873]
      ball: 0.0002
      within: 30
      cells: [100, 100]
      references: [0.01745]

training:
  hidden_layers: [32, 32]
  samples: 40000
  epochs: 100
