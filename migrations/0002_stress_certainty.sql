-- Format 2: how well a node's stress is known. NULL in the runs stored before.
ALTER TABLE run_stress_nodes ADD COLUMN shmax_range_deg DOUBLE;
ALTER TABLE run_stress_nodes ADD COLUMN regime_share DOUBLE;
ALTER TABLE run_stress_nodes ADD COLUMN shear_share DOUBLE;
