"""Flight logic. It takes time as an argument and knows nothing of ROS.

Units are SI, the world has z up, and the body is forward-left-up.
"""
