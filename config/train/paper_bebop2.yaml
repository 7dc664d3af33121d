# Makes models/paper_bebop2: the paper's drone model and controller, as its authors ran them.
# It has no certificate, and is there for comparison in simulation.
version: 1
formulation: paper
rate: 40

networks:
  x:  # States: position (m), velocity (m/s). The gains' signs are turned to our convention.
    plant: {kind: bebop_axis, gain: 5.4779, drag: 0.0527, input_limit: 0.05}
    paper: &paper
      theta: 1
      state_weights: [20, 0.1]  # printed as [20, 20], which takes over a minute to settle
      input_weights: [0.1]
      variant: strict
      period: 0.1  # They predicted this far ahead, and ran the networks faster.
      grid:
        states: [[-0.5, 0.5, 100], [-1, 1, 200]]
        references: [[0, 0, 1]]
  y:
    plant: {kind: bebop_axis, gain: 7.0608, drag: 0.0187, input_limit: 0.05}
    paper: *paper
  z:
    plant: {kind: bebop_axis, gain: 1.7382, drag: 1.7873, input_limit: 0.5}
    paper: *paper

training:
  hidden_layers: [8, 32, 64, 64, 32, 16]
  dropout: 0.001
  epochs: 200
