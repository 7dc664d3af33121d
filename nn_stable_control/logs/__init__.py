"""Reads and writes recordings, with no ROS."""
