-- One row for each run and selection rule.
SELECT
    run_id,
    step,  -- The rule's place in the order
    reason,  -- The rule's name, as in selection.reason
    explanation,  -- What the rule leaves out, with the run's thresholds
    remedy,  -- What to supply or change to get such records in
    removed,  -- Records for which this is the first rule failed
    remaining,  -- Records left after it
    failing  -- Records that fail it, whether or not an earlier rule removed them
FROM store.run_funnel
