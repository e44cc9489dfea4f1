-- One row for each run of a green job and record: its ARMA model, with t in seconds after the onset.
SELECT
    run_id,
    event_id,
    station,
    mj,
    distance_km,
    peak_rms_gal,  -- The envelope is this times (t / tp) exp(1 - t / tp)
    peak_time_s,  -- tp
    frequency_hz,  -- The filter's frequency at t = 0
    frequency_decay_per_s,  -- Its exponential decay
    damping,  -- The filter's damping at t = 0
    damping_decay_per_s,  -- Its exponential decay
    beta1,  -- First moving-average coefficient, at 50 samples a second
    beta2,  -- The second
    duration_s  -- Until 99 % of the energy has come
FROM store.run_green_models
