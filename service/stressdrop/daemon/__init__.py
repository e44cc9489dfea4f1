"""The unattended service: schedule, health and alerts."""
