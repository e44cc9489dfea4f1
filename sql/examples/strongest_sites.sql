-- The sites that amplify most, and at which frequency.
SELECT site, ground_class, max(amplification) AS peak, arg_max(frequency_hz, amplification) AS peak_hz
FROM site_terms JOIN stations USING (station)
WHERE n_records >= 5
    AND run_id = (SELECT max(run_id) FROM runs WHERE job = 'nightly' AND status = 'succeeded')
GROUP BY ALL
ORDER BY peak DESC
LIMIT 10;
