"""From trajectories to statistics, and from statistics to fitness."""
