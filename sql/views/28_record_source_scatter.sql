-- One row for each run of a single-record job and event, beside the joint inversion's value.
SELECT
    single.run_id,
    event_id,
    count(single.madariaga_mpa) AS n_stations,  -- Stations with a value
    10 ** avg(log10(single.madariaga_mpa)) AS madariaga_mpa,  -- Their geometric mean
    stddev(log10(single.madariaga_mpa)) AS sigma_log10,  -- Their scatter
    joint_run_id,  -- The nightly job's newest run at the time
    joint.madariaga_mpa AS joint_madariaga_mpa  -- Its value, in the same convention
FROM store.run_record_sources AS single
LEFT JOIN (SELECT run_id AS joint_run_id, event_id, madariaga_mpa FROM stress_drops) AS joint USING (joint_run_id, event_id)
GROUP BY ALL
