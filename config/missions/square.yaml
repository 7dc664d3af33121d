# A 1 m square, turning to face along each side. Yaw is in radians.
- {position: [0, 0, 1.5], yaw: 0, hold: 1}
- {position: [1, 0, 1.5], yaw: 0, hold: 1}
- {position: [1, 1, 1.5], yaw: 1.5708, hold: 1}
- {position: [0, 1, 1.5], yaw: 3.1416, hold: 1}
- {position: [0, 0, 1.5], yaw: -1.5708, hold: 3}
