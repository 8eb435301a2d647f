"""The tiles that show and measure basins of attraction."""
