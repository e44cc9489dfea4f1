-- Q of each data set in every run, and whether it rests on data.
SELECT run_id, job, dataset, q0, exponent, crossover_km, constrained_by
FROM q_models JOIN runs USING (run_id)
ORDER BY dataset, run_id;
