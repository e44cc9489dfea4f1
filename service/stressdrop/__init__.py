"""Earthquake stress drops from K-NET, KiK-net and F-net data."""
