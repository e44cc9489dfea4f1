-- The same events under each stress-drop convention, with apparent stress.
SELECT
    tectonic_type,
    count(*) AS events,
    geomean(brune_mpa) AS brune_mpa,
    geomean(stress_drop_mpa) AS satoh_mpa,
    geomean(kaneko_shearer_mpa) AS kaneko_shearer_mpa,
    geomean(madariaga_mpa) AS madariaga_mpa,
    geomean(apparent_stress_mpa) AS apparent_stress_mpa
FROM latest_stress_drops
WHERE job = 'nightly' AND left_out IS NULL
GROUP BY tectonic_type
ORDER BY tectonic_type;
