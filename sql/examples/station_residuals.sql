-- Stations whose records scatter most about the model.
SELECT station, count(*) AS records, stddev(residual_log10) AS scatter_log10
FROM selection
WHERE selected AND run_id = (SELECT max(run_id) FROM runs WHERE job = 'nightly' AND status = 'succeeded')
GROUP BY station
HAVING records >= 5
ORDER BY scatter_log10 DESC
LIMIT 10;
