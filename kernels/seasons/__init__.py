"""Gamarra and Solé's seasons: as differential equations, in steps, and as individuals on a grid."""
