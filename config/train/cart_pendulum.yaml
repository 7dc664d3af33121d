# A plant from a Python file, whose g depends on the state.
version: 1
rate: 25

networks:
  policy:
    plant: {kind: python, file: cart_pendulum.py}
    design:
      state_weights: [1, 0.05]
      input_weights: [0.002]
      operating_box: [0.7, 3]

training:
  hidden_layers: [16, 16]
  samples: 10000
  epochs: 40
