-- Format 1. Times named *_s are seconds since 1970-01-01 UTC. Identifiers named *_id that are integers
-- are digests of content, so they are the same in every home.

CREATE MACRO great_circle_km(latitude, longitude, other_latitude, other_longitude) AS
    2 * 6371.0 * asin(sqrt(least(1,
        sin(radians(other_latitude - latitude) / 2) ** 2
        + cos(radians(latitude)) * cos(radians(other_latitude))
        * sin(radians(other_longitude - longitude) / 2) ** 2)));

-- Small facts, such as the state in which each step last found the catalogue.
CREATE TABLE marks (name VARCHAR NOT NULL, value VARCHAR NOT NULL);
INSERT INTO marks VALUES ('revision', '0');

---- Inputs: what the files said. What was read stays when its file is deleted or replaced.

CREATE TABLE sources (
    source_path VARCHAR NOT NULL,
    size_bytes BIGINT NOT NULL,
    modified_ns BIGINT NOT NULL,
    changed_ns BIGINT NOT NULL,
    assumed_zone VARCHAR,  -- for catalogues that state none: JST, UT or 'needed'
    refused_by VARCHAR     -- the code version that rejected or ignored part of it, or 'disk'
);

CREATE TABLE files (
    source_path VARCHAR NOT NULL,
    path VARCHAR NOT NULL,
    kind VARCHAR,
    status VARCHAR NOT NULL,  -- read, ignored or rejected
    reason VARCHAR,
    content_id BIGINT,
    modified_s DOUBLE NOT NULL,
    revision BIGINT NOT NULL,
    ingested_s DOUBLE NOT NULL
);

-- Where two contents disagree and are otherwise equal, the one from the newest file wins.
CREATE VIEW contents AS
SELECT content_id, max(modified_s) AS issued_s FROM files WHERE content_id IS NOT NULL GROUP BY ALL;

CREATE TABLE waveforms (samples_id BIGINT NOT NULL, part VARCHAR NOT NULL, part_row INTEGER NOT NULL);

CREATE TABLE traces (
    content_id BIGINT NOT NULL,
    trace_id BIGINT NOT NULL,
    samples_id BIGINT NOT NULL,
    report_id BIGINT NOT NULL,
    form VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    network VARCHAR NOT NULL,
    sensor VARCHAR NOT NULL,
    component VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    height_m DOUBLE,
    start_s DOUBLE NOT NULL,
    sampling_hz DOUBLE NOT NULL,
    sample_count INTEGER NOT NULL,
    gal_per_count DOUBLE NOT NULL,
    peak_gal DOUBLE NOT NULL
);

-- miniSEED and SAC, which name no event. Poles and zeros are real and imaginary parts by turns, in rad/s.
CREATE TABLE channel_traces (
    content_id BIGINT NOT NULL,
    trace_id BIGINT NOT NULL,
    samples_id BIGINT NOT NULL,
    station VARCHAR NOT NULL,
    network VARCHAR NOT NULL,
    location VARCHAR NOT NULL,
    channel VARCHAR NOT NULL,
    instrument VARCHAR NOT NULL,
    sensor VARCHAR NOT NULL,
    component VARCHAR NOT NULL,
    latitude DOUBLE,
    longitude DOUBLE,
    height_m DOUBLE,
    start_s DOUBLE NOT NULL,
    may_be_jst BOOLEAN NOT NULL,
    sampling_hz DOUBLE NOT NULL,
    sample_count INTEGER NOT NULL,
    size_of_count DOUBLE NOT NULL,
    gal_per_count DOUBLE,
    poles DOUBLE[] NOT NULL
);

CREATE VIEW stored_traces AS
SELECT content_id, samples_id FROM traces UNION ALL SELECT content_id, samples_id FROM channel_traces;

CREATE TABLE responses (
    content_id BIGINT NOT NULL,
    station VARCHAR NOT NULL,
    location VARCHAR NOT NULL,
    channel VARCHAR NOT NULL,
    from_s DOUBLE,
    until_s DOUBLE,
    latitude DOUBLE,
    longitude DOUBLE,
    height_m DOUBLE,
    depth_m DOUBLE,
    gain DOUBLE NOT NULL,
    zeros DOUBLE[] NOT NULL,
    poles DOUBLE[] NOT NULL
);

-- What one source says about one earthquake.
CREATE TABLE reports (
    report_id BIGINT NOT NULL,
    source VARCHAR NOT NULL,
    origin_s DOUBLE NOT NULL,
    has_seconds BOOLEAN NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    depth_km DOUBLE NOT NULL,
    mj DOUBLE,
    m0_nm DOUBLE,
    centroid_depth_km DOUBLE,
    strike_dip_rake_deg DOUBLE[],
    m_north_east_down_nm DOUBLE[],
    variance_reduction_percent DOUBLE
);
CREATE TABLE report_contents (content_id BIGINT NOT NULL, report_id BIGINT NOT NULL);

CREATE TABLE station_listings (
    content_id BIGINT NOT NULL,
    station VARCHAR NOT NULL,
    network VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    height_m DOUBLE
);

CREATE TABLE soil_layers (
    content_id BIGINT NOT NULL,
    station VARCHAR NOT NULL,
    layer INTEGER NOT NULL,
    thickness_m DOUBLE,
    vp_m_s DOUBLE,
    vs_m_s DOUBLE,
    density_g_cm3 DOUBLE,
    n_value DOUBLE,
    soil VARCHAR,
    note VARCHAR
);

-- Nodes run along longitude first, and are infinite off the slab.
CREATE TABLE slab_grids (
    content_id BIGINT NOT NULL,
    region VARCHAR NOT NULL,
    plate VARCHAR NOT NULL,
    quantity VARCHAR NOT NULL,
    longitudes DOUBLE[] NOT NULL,
    latitudes DOUBLE[] NOT NULL,
    nodes FLOAT[] NOT NULL
);

-- The last good version of each override table.
CREATE TABLE overrides (
    content_id BIGINT NOT NULL,
    path VARCHAR NOT NULL,
    line INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    event_id VARCHAR,
    station VARCHAR,
    sensor VARCHAR,
    value VARCHAR,
    plate VARCHAR,
    clock_s DOUBLE,
    latitude DOUBLE,
    longitude DOUBLE,
    note VARCHAR
);

-- Where tables disagree, the newest file wins.
CREATE VIEW active_overrides AS
SELECT * FROM overrides LEFT JOIN contents USING (content_id)
QUALIFY rank() OVER (
    PARTITION BY kind, event_id, station, sensor, CASE WHEN kind = 'line' THEN value END
    ORDER BY issued_s DESC NULLS LAST, path
) = 1;

---- Derived: a function of the inputs, whatever order they came in. Only names, once given, are kept.

-- Times around which reports must be matched again.
CREATE TABLE stale_times (origin_s DOUBLE NOT NULL);
CREATE TABLE stale_contents (content_id BIGINT NOT NULL);
CREATE TABLE report_events (report_id BIGINT NOT NULL, event_id VARCHAR NOT NULL, origin_s DOUBLE NOT NULL);
CREATE TABLE event_names (event_id VARCHAR NOT NULL, minute VARCHAR NOT NULL);
CREATE TABLE record_names (
    record_key INTEGER NOT NULL, event_id VARCHAR NOT NULL, station VARCHAR NOT NULL, sensor VARCHAR NOT NULL
);

CREATE TABLE events (
    event_id VARCHAR NOT NULL,
    origin_s DOUBLE NOT NULL,
    origin_source VARCHAR NOT NULL,
    reported_origin_s DOUBLE NOT NULL,
    origin_picks INTEGER,
    picks_key UBIGINT,
    loosely_matched BOOLEAN,
    picked_origin_s DOUBLE,
    hypocentre_source VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    depth_km DOUBLE NOT NULL,
    mj DOUBLE,
    tensor_source VARCHAR,
    m0_nm DOUBLE,
    centroid_depth_km DOUBLE,
    strike_dip_rake_deg DOUBLE[],
    m_north_east_down_nm DOUBLE[],
    variance_reduction_percent DOUBLE
);

CREATE TABLE classes (
    event_id VARCHAR NOT NULL,
    tectonic_type VARCHAR NOT NULL,
    plate VARCHAR,
    mechanism VARCHAR,
    region VARCHAR NOT NULL,
    setting VARCHAR NOT NULL,
    slab_top_km DOUBLE,
    type_reason VARCHAR NOT NULL,
    type_overridden BOOLEAN NOT NULL
);

CREATE TABLE records (
    record_key INTEGER NOT NULL,
    event_id VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    sensor VARCHAR NOT NULL,
    network VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    height_m DOUBLE,
    epicentral_km DOUBLE NOT NULL,
    distance_km DOUBLE NOT NULL,
    pga_gal DOUBLE,
    start_s DOUBLE NOT NULL,
    sampling_hz DOUBLE NOT NULL,
    has_horizontals BOOLEAN NOT NULL,
    channels STRUCT(
        component VARCHAR, content_id BIGINT, samples_id BIGINT, part VARCHAR, part_row INTEGER, gal_per_count DOUBLE,
        first_sample INTEGER, sample_count INTEGER, zeros DOUBLE[], poles DOUBLE[]
    )[] NOT NULL,
    samples_key UBIGINT NOT NULL
);

CREATE VIEW exclusions AS
WITH rules AS (FROM active_overrides WHERE kind = 'exclusion'),
named AS (
    SELECT record_key, path, line, rules.sensor, records.sensor AS own_sensor
    FROM rules JOIN records USING (event_id) WHERE coalesce(rules.station, records.station) = records.station
    UNION ALL
    SELECT record_key, path, line, rules.sensor, records.sensor
    FROM rules JOIN records USING (station) WHERE rules.event_id IS NULL
)
SELECT record_key, path, line FROM named WHERE coalesce(sensor, own_sensor) = own_sensor;

CREATE TABLE stations (
    station VARCHAR NOT NULL,
    network VARCHAR,
    name VARCHAR,
    latitude DOUBLE,
    longitude DOUBLE,
    height_m DOUBLE,
    forearc BOOLEAN,
    ground_class INTEGER,
    ground_period_s DOUBLE,
    ground_period_is_lower_bound BOOLEAN,
    ground_note VARCHAR,
    ground_overridden BOOLEAN NOT NULL,
    soil_content_id BIGINT
);

-- Each place that a station has recorded from. Places close together are one site.
CREATE TABLE positions (
    station VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    site VARCHAR NOT NULL,
    east_of_front BOOLEAN NOT NULL
);

---- Measurements, each cached under a digest of all that determines it.

CREATE TABLE arrivals (
    record_key INTEGER NOT NULL,
    arrival_key UBIGINT NOT NULL,
    p_s DOUBLE,
    s_s DOUBLE,
    s_source VARCHAR,
    measured_pga_gal DOUBLE
);

CREATE TABLE spectra (
    record_key INTEGER NOT NULL,
    window_key BIGINT NOT NULL,
    arrival_key UBIGINT NOT NULL,
    window_on_record BOOLEAN NOT NULL,
    noise_source VARCHAR,
    noise_duration_s FLOAT,
    clipped_samples INTEGER,
    spike_ratio FLOAT,
    horizontal_balance FLOAT,
    frozen_s FLOAT,
    earlier_shock_ratio FLOAT,
    second_shock_ratio FLOAT,
    log10_amplitude_m_s FLOAT[],
    snr FLOAT[]
);

CREATE TABLE ratios (
    record_key INTEGER NOT NULL,
    window_key BIGINT NOT NULL,
    ratio_key UBIGINT NOT NULL,
    s_wave_hv FLOAT[] NOT NULL,
    noise_hv FLOAT[] NOT NULL,
    surface_over_borehole FLOAT[] NOT NULL
);

---- Runs: written in one transaction and never changed.

CREATE TABLE runs (
    run_id INTEGER NOT NULL,
    job VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    message VARCHAR,
    started_s DOUBLE NOT NULL,
    duration_s DOUBLE NOT NULL,
    as_of_s DOUBLE NOT NULL,
    has_cutoff BOOLEAN NOT NULL,
    settings VARCHAR NOT NULL,
    code_version VARCHAR NOT NULL,
    fingerprint VARCHAR,
    anchor VARCHAR,
    records_measured INTEGER
);

CREATE TABLE run_selection (
    run_id INTEGER NOT NULL, record_key INTEGER NOT NULL, step UTINYINT, residual_log10 DECIMAL(4, 2)
);

CREATE TABLE run_funnel (
    run_id INTEGER NOT NULL,
    step UTINYINT NOT NULL,
    reason VARCHAR NOT NULL,
    explanation VARCHAR NOT NULL,
    remedy VARCHAR,
    removed INTEGER NOT NULL,
    remaining INTEGER NOT NULL,
    failing INTEGER NOT NULL
);

-- Events keep the description that the run saw, whatever is revised later.
CREATE TABLE run_events (
    run_id INTEGER NOT NULL,
    event_id VARCHAR NOT NULL,
    origin_s DOUBLE NOT NULL,
    origin_source VARCHAR NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    depth_km DOUBLE NOT NULL,
    mj DOUBLE,
    tectonic_type VARCHAR NOT NULL,
    plate VARCHAR,
    mechanism VARCHAR,
    region VARCHAR NOT NULL,
    dataset VARCHAR NOT NULL,
    overrides VARCHAR,
    records_key UBIGINT NOT NULL,
    n_stations INTEGER NOT NULL,
    beta_km_s DOUBLE NOT NULL,
    m0_nm DOUBLE,
    m0_source VARCHAR,
    fitted_m0_nm DOUBLE,
    source_duration_s DOUBLE,
    predicted_m0_nm FLOAT,
    predicted_corner_hz FLOAT,
    corner_hz DOUBLE,
    stress_drop_mpa DOUBLE,
    own_error_log10 FLOAT,
    shared_error_log10 FLOAT,
    radiated_energy_j FLOAT,
    apparent_stress_mpa FLOAT,
    misfit_log10 FLOAT,
    lowest_hz FLOAT,
    highest_hz FLOAT,
    quality VARCHAR NOT NULL,
    reason VARCHAR,
    sequence_id VARCHAR,
    left_out VARCHAR
);

CREATE TABLE run_sources (
    run_id INTEGER NOT NULL,
    event_id VARCHAR NOT NULL,
    frequency_hz DOUBLE NOT NULL,
    log10_amplitude DECIMAL(9, 4) NOT NULL,
    std_error_log10 DECIMAL(9, 4) NOT NULL,
    n_records INTEGER NOT NULL
);

CREATE TABLE run_sites (
    run_id INTEGER NOT NULL,
    site VARCHAR NOT NULL,
    frequency_hz DOUBLE NOT NULL,
    log10_amplification FLOAT NOT NULL,
    std_error_log10 FLOAT NOT NULL,
    n_records INTEGER NOT NULL
);

CREATE TABLE run_paths (
    run_id INTEGER NOT NULL,
    dataset VARCHAR NOT NULL,
    frequency_hz DOUBLE NOT NULL,
    q DOUBLE NOT NULL,
    std_error_log10 DOUBLE NOT NULL,
    resolution DOUBLE NOT NULL,
    prior_q DOUBLE NOT NULL,
    scatter_log10 DOUBLE NOT NULL,
    rms_correction_log10 DOUBLE NOT NULL
);

CREATE TABLE run_q_models (
    run_id INTEGER NOT NULL,
    dataset VARCHAR NOT NULL,
    q0 DOUBLE,
    exponent DOUBLE,
    q0_error_log10 DOUBLE,
    exponent_error DOUBLE,
    resolution DOUBLE,
    constrained_by VARCHAR,
    crossover_km DOUBLE,
    crossover_source VARCHAR,
    n_events INTEGER NOT NULL,
    n_records INTEGER NOT NULL,
    reason VARCHAR
);

CREATE TABLE run_coefficients (
    run_id INTEGER NOT NULL,
    model VARCHAR NOT NULL,
    population VARCHAR NOT NULL,
    coefficient VARCHAR NOT NULL,
    value DOUBLE,
    std_error DOUBLE,
    low DOUBLE,
    high DOUBLE,
    n_events INTEGER NOT NULL,
    n_sequences INTEGER,
    n_left_out INTEGER,
    left_out VARCHAR,
    reason VARCHAR
);

CREATE TABLE run_trends (
    run_id INTEGER NOT NULL,
    population VARCHAR NOT NULL,
    period_start DATE NOT NULL,
    value DOUBLE,
    low DOUBLE,
    high DOUBLE,
    n_events INTEGER NOT NULL,
    reason VARCHAR
);

CREATE TABLE run_alerts (
    run_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    factor DOUBLE,
    since_s DOUBLE,
    p_value DOUBLE NOT NULL,
    first_run_id INTEGER
);

-- Curves are log10.
CREATE TABLE run_site_curves (
    run_id INTEGER NOT NULL,
    site VARCHAR NOT NULL,
    frequency_hz DOUBLE NOT NULL,
    s_wave_hv DECIMAL(9, 3),
    noise_hv DECIMAL(9, 3),
    surface_over_borehole DECIMAL(9, 3),
    soil_log DECIMAL(9, 3)
);

CREATE TABLE run_site_peaks (
    run_id INTEGER NOT NULL,
    site VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    peak_hz DECIMAL(9, 3),
    peak_amplification DECIMAL(18, 2),
    n_records INTEGER NOT NULL,
    noise_source VARCHAR
);

CREATE TABLE run_backarc (
    run_id INTEGER NOT NULL,
    site VARCHAR,
    frequency_hz DOUBLE NOT NULL,
    q DOUBLE,
    std_error_log10 DOUBLE,
    is_upper_bound BOOLEAN NOT NULL,
    n_records INTEGER NOT NULL
);

-- The four lists run side by side, with an entry for each of the node's events.
CREATE TABLE run_stress_nodes (
    run_id INTEGER NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    node_key BIGINT NOT NULL,
    recomputed BOOLEAN NOT NULL,
    sigma1 STRUCT(azimuth_deg DOUBLE, plunge_deg DOUBLE, range_deg DOUBLE) NOT NULL,
    sigma2 STRUCT(azimuth_deg DOUBLE, plunge_deg DOUBLE, range_deg DOUBLE) NOT NULL,
    sigma3 STRUCT(azimuth_deg DOUBLE, plunge_deg DOUBLE, range_deg DOUBLE) NOT NULL,
    stress_ratio DOUBLE NOT NULL,
    stress_ratio_low DOUBLE NOT NULL,
    stress_ratio_high DOUBLE NOT NULL,
    shmax_azimuth_deg DOUBLE NOT NULL,
    regime VARCHAR NOT NULL,
    mean_misfit_deg DOUBLE NOT NULL,
    event_ids VARCHAR[] NOT NULL,
    distances_km DOUBLE[] NOT NULL,
    misfits_deg DOUBLE[] NOT NULL,
    fault_planes INTEGER[] NOT NULL
);

CREATE TABLE run_record_sources (
    run_id INTEGER NOT NULL,
    event_id VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    p_corner_hz DOUBLE,
    p_m0_nm DOUBLE,
    s_corner_hz DOUBLE,
    s_m0_nm DOUBLE,
    radius_km DOUBLE,
    madariaga_mpa DOUBLE,
    joint_run_id INTEGER
);

CREATE TABLE run_green_models (
    run_id INTEGER NOT NULL,
    event_id VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    mj DOUBLE NOT NULL,
    distance_km DOUBLE NOT NULL,
    peak_rms_gal DOUBLE NOT NULL,
    peak_time_s DOUBLE NOT NULL,
    frequency_hz DOUBLE NOT NULL,
    frequency_decay_per_s DOUBLE NOT NULL,
    damping DOUBLE NOT NULL,
    damping_decay_per_s DOUBLE NOT NULL,
    beta1 DOUBLE NOT NULL,
    beta2 DOUBLE NOT NULL,
    duration_s DOUBLE NOT NULL
);
