"""Earthquake records to P-wave H/V and the PS-P time (Kobayashi et al.)."""
