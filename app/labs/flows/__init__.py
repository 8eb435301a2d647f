"""The lab for any flow, with or without forcing and delays."""

from app.labs.flows.lab import ContinuousTime

LAB = ContinuousTime()
