-- Geometric mean stress drop of each population, with its 95 % interval.
SELECT population, value AS stress_drop_mpa, low, high, n_events, reason
FROM latest_coefficients
WHERE job = 'nightly' AND model = 'geometric_mean' AND coefficient = 'stress_drop_mpa'
ORDER BY population;
