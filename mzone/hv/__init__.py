"""From a record to its H/V curve and peak."""
