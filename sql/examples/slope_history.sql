-- How the crustal depth slope has moved as data accrued.
SELECT run_id, as_of, value AS slope_mpa_per_km, low, high, n_events
FROM coefficient_history
WHERE job = 'nightly' AND model = 'depth_law' AND population = 'crustal' AND coefficient = 'slope_mpa_per_km'
ORDER BY as_of, run_id;
