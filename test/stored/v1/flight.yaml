version: 1
rate: 40
pose:
  up_axis: z
  offset: [0.0, 0.0, 0.0]
  heading_offset: 0.0
  stamps: header
estimator:
  position_noise: 0.0003
  stamp_jitter: 0.001
  velocity_drift: 0.015
  bias_drift: 0.06
  pose_timeout: 0.15
  max_jump: 0.03
  allow_repeats: false
controller:
  governor_level: 0.9
  braking: 1.35
  bias_authority: 0.6
  yaw_gain: 2.0
  yaw_rate_limit: 0.8
bridge:
  udp_port: 43210
  connect_timeout: 4.0
  command_timeout: 0.2
  link_timeout: 0.8
  max_round_trip: 0.2
  land_after: 2.0
  takeoff_battery: 25
  landing_battery: 15
fence:
  x: [-3.0, 3.0]
  y: [-3.0, 3.0]
  z: [0.0, 3.0]
  margin: 0.2
  braking: 0.6
driver:
  max_tilt: 20.0
  max_vertical_speed: 1.0
  max_rotation_speed: 100.0
gamepad:
  dead_man: 4
  takeoff: 3
  land: 0
  resume: 2
  forward: 4
  left: 3
  climb: 1
  yaw: 0
  dead_zone: 0.1
simulator:
  seed: 0
  start: [0.0, 0.0]
  heading: 0.0
  x: {gain: 10.18, drag: 0.45, lag: 0.22, delay: 0.025}
  y: {gain: 8.15, drag: 0.30, lag: 0.12, delay: 0.05}
  z: {gain: 2.92, drag: 4.0, lag: 0.0, delay: 0.0}
  gain_scale: 1.0
  extra_delay: 0.0
  bias: [0.0, 0.0, 0.0]
  turbulence: 0.02
  position_noise: 0.00003
  yaw_noise: 0.0005
  speed_noise: 0.02
  speed_bias: 0.005
  faults: []
