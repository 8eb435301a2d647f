"""The lab for Gamarra and Solé's seasons: their hybrid model, its formulas and its individuals."""

from app.labs.seasons.lab import Seasons

LAB = Seasons()
