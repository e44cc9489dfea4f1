"""Questions put to the published snapshot: what changed, why, and exports."""
