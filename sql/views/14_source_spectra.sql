-- One row for each run, event and frequency that is tied to the reference.
SELECT
    run_id,
    event_id,
    frequency_hz,  -- Frequency
    10 ** log10_amplitude::DOUBLE AS amplitude_nm_s2,  -- Acceleration source spectrum, (2 pi f)^2 times moment rate
    amplitude_nm_s2 / (2 * pi() * frequency_hz) ** 2 AS moment_rate_nm,  -- Moment-rate spectrum, M0 at low frequency
    std_error_log10::DOUBLE AS std_error_log10,  -- Standard error
    n_records  -- Records used
FROM store.run_sources
