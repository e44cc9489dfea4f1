-- One row for each run, site behind the north-east front and frequency: Q from two-event spectral ratios.
SELECT
    run_id,
    site,  -- The site; NULL for all of them together
    frequency_hz,
    q,
    is_upper_bound,  -- The longer ray is lost in the noise, so Q is at most this
    std_error_log10,
    n_records,
    CASE WHEN q IS NULL THEN 'the ratio shows no decay beyond its error' END AS reason  -- Why there is no value
FROM store.run_backarc
