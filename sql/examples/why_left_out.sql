-- Why records were left out of the newest run.
SELECT removed, remaining, explanation, remedy
FROM selection_funnel
WHERE removed > 0 AND run_id = (SELECT max(run_id) FROM selection_funnel)
ORDER BY step;
