-- One row for each run and data set: Q = q0 f^exponent.
SELECT
    run_id,
    dataset,  -- As in events; or backarc_east, where rays are split at the front
    q0,  -- Q at 1 Hz
    exponent,  -- Power of frequency
    crossover_km,  -- Where spreading turns from 1/X to 1/sqrt(X); NULL for subduction events
    q0 / 10 ** (1.96 * q0_error_log10) AS q0_low,  -- Lower end of the 95 % interval
    q0 * 10 ** (1.96 * q0_error_log10) AS q0_high,  -- Upper end of the 95 % interval
    exponent - 1.96 * exponent_error AS exponent_low,  -- Lower end of the 95 % interval
    exponent + 1.96 * exponent_error AS exponent_high,  -- Upper end of the 95 % interval
    constrained_by,  -- data, mixed or prior
    resolution,
    crossover_source,  -- data, or unresolved if the records allow distances more than a step away
    n_events,  -- Events used
    n_records,
    reason  -- Why there is no value, or why it leans on the prior
FROM store.run_q_models
