-- One row for each run, site and method that has data.
SELECT
    run_id,
    split_part(site, '@', 1) AS station,
    site,
    method,  -- A column of site_response
    peak_hz::DOUBLE AS peak_hz,  -- Frequency of the highest clear peak
    peak_amplification::DOUBLE AS peak_amplification,  -- Its height
    n_records,
    noise_source,  -- For noise_hv: pre_event or microtremor
    CASE WHEN peak_hz IS NULL THEN 'no clear peak' END AS reason  -- Why there is no peak
FROM store.run_site_peaks
