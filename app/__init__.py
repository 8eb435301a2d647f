"""View state, labs, plots, export, server and command line. No mathematics."""
