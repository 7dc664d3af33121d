"""The virtual Bebop and the offline simulator."""
