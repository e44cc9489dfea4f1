-- Mean crustal stress drop by year of origin, east and west.
SELECT population, period_start, stress_drop_mpa, low_mpa, high_mpa, n_events
FROM stress_drop_trends
WHERE population IN ('crustal_east', 'crustal_west')
    AND run_id = (SELECT max(run_id) FROM runs WHERE job = 'nightly' AND status = 'succeeded')
ORDER BY population, period_start;
