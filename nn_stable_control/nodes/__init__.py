"""Thin rclpy wrappers around the flight logic. The only importers of ROS."""
