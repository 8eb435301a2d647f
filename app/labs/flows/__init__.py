"""The lab for any flow of one to three variables."""

from app.labs.flows.lab import ContinuousTime

LAB = ContinuousTime()
