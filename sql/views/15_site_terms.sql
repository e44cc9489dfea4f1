-- One row for each run, site and frequency that is tied to the reference.
SELECT
    run_id,
    split_part(site, '@', 1) AS station,
    site,
    frequency_hz,
    10 ** log10_amplification::DOUBLE AS amplification,  -- Relative to the run's anchor
    std_error_log10::DOUBLE AS std_error_log10,
    n_records
FROM store.run_sites
