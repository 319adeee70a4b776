"""From values at stations to maps."""
