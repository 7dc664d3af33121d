# The paper's problem on the pendulum that it prints: upright, in radians. See docs/method.md.
version: 1
formulation: paper
rate: 10

networks:
  policy:
    plant: {kind: pendulum, mass: 1, length: 1, gravity: 9.81, input_limit: 100}  # never reached
    paper:
      theta: 0.01
      state_weights: [2, 2]
      input_weights: [0.1]
      grid:  # [from, to, cells]: 200,000 points
        states: [[-5, 5, 100], [-5, 5, 100]]
        references: [[-1, 1, 20]]

training:
  hidden_layers: [8, 32, 64, 64, 32, 16]
  dropout: 0.001
  epochs: 60
  batch_size: 1024
