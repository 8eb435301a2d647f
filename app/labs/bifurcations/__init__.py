"""What diagrams of maps and flows share: branches, bifurcation points and curves, and hysteresis."""
