-- One row for each run, site and frequency: the site's response by every method. NULL where one lacks data.
SELECT
    run_id,
    split_part(site, '@', 1) AS station,
    site,
    frequency_hz,
    10 ** log10_amplification::DOUBLE AS inversion,  -- The inversion's term, relative to the run's anchor
    10 ** s_wave_hv::DOUBLE AS s_wave_hv,  -- Horizontal over vertical in the S window
    10 ** noise_hv::DOUBLE AS noise_hv,  -- Horizontal over vertical in pre-event noise or a microtremor recording
    10 ** surface_over_borehole::DOUBLE AS surface_over_borehole,  -- Of the horizontals in the S window
    10 ** soil_log::DOUBLE AS soil_log  -- SH transfer function with 2 % damping, smoothed like the records
FROM store.run_site_curves FULL JOIN store.run_sites USING (run_id, site, frequency_hz)
