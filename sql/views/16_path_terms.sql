-- One row for each run, data set and frequency.
SELECT
    run_id,
    dataset,
    frequency_hz,
    q,  -- Quality factor
    std_error_log10,
    resolution,  -- From 0, the prior alone, to 1, the records alone
    prior_q,  -- The job's prior
    scatter_log10,  -- Standard deviation of a record about the whole model
    rms_correction_log10  -- Added to every source spectrum, to turn a mean of logarithms into an rms
FROM store.run_paths
