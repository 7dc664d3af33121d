- position: [0.8, 1.0, 2.0]
  hold: 3
- position: [0.0, 0.0, 1.5]
  hold: 5
