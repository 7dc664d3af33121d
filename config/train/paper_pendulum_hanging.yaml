# What the paper's authors ran: a hanging pendulum within 5 degrees, under their stricter problem.
version: 1
formulation: paper
rate: 10

networks:
  policy:
    plant: {kind: pendulum, hanging: true, mass: 1, length: 1, gravity: 9.8, input_limit: 5}
    paper:
      theta: 0.01
      state_weights: [2, 2]
      input_weights: [0.1]
      variant: strict
      floor: 0.001
      grid:  # [from, to, cells], in rad: 200,000 points
        states: [[-0.0872665, 0.0872665, 100], [-0.0872665, 0.0872665, 100]]
        references: [[-0.0174533, 0.0174533, 20]]

training:
  hidden_layers: [8, 32, 64, 64, 32, 16]
  dropout: 0.001
  epochs: 60
  batch_size: 1024
