"""``campaign.toml`` and its tables, validated into one typed object."""

from mzone.campaign.load import Campaign, load_campaign

__all__ = ["Campaign", "load_campaign"]
