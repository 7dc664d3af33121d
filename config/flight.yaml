# Every key, at its default. Your own config needs only the keys that it changes.
# The command limits are not here: they are those that the networks were trained for.
version: 1
rate: 40                    # Hz; must be the model's

estimator:
  position_noise: 0.0003    # m, standard deviation of a pose
  stamp_jitter: 0.001       # s, standard deviation of a pose's stamp
  velocity_drift: 0.015     # m/s per root second: quick forces that the model misses
  bias_drift: 0.06          # m/s^2 per root second: how fast the bias may change
  pose_timeout: 0.15        # s without a usable pose until the estimator falls silent

controller:
  governor_level: 0.9       # the governor keeps V below this; the trained region is V <= 1
  braking: 1.35             # lower brakes earlier and overshoots less, but is slower
  bias_authority: 0.6       # the share of the limit that may go to cancelling a bias
  yaw_gain: 2.0             # 1/s
  yaw_rate_limit: 0.8       # rad/s

bridge:
  udp_port: 43210           # where a real drone sends telemetry; the simulation picks a free one
  connect_timeout: 8.0      # s
  command_timeout: 0.2      # s without a command until the drone hovers by itself
  link_timeout: 1.0         # s without telemetry until the drone hovers by itself
  land_after: 2.0           # s of hovering on a fault until it lands

simulator:                  # the virtual drone; the controller is told none of this
  seed: 0
  start: [0.0, 0.0]         # m
  heading: 0.0              # rad, counter-clockwise from the x axis
  x: {gain: 10.18, drag: 0.45, lag: 0.22, delay: 0.025}   # forward; see docs/method.md
  y: {gain: 8.15, drag: 0.30, lag: 0.12, delay: 0.05}     # left
  z: {gain: 2.92, drag: 4.0, lag: 0.0, delay: 0.0}        # up
  gain_scale: 1.0           # multiplies every gain
  extra_delay: 0.0          # s, added to every delay
  bias: [0.0, 0.0, 0.0]     # m/s^2, a steady push in the world frame
  turbulence: 0.02          # m/s^2 RMS on each axis, with a correlation time of 1 s
  position_noise: 0.00003   # m
  yaw_noise: 0.0005         # rad
