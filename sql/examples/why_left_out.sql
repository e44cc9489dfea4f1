-- Why records were left out of the newest nightly run.
SELECT removed, remaining, explanation, remedy
FROM selection_funnel
WHERE removed > 0 AND run_id = (SELECT max(run_id) FROM runs WHERE job = 'nightly' AND status <> 'failed')
ORDER BY step;
