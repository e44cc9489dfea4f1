-- stress_drops of each job's newest successful run.
SELECT
    job,
    stress_drops.*
FROM stress_drops
JOIN (SELECT job, max(run_id) AS run_id FROM store.runs WHERE status = 'succeeded' GROUP BY job) USING (run_id)
