-- Events whose spectrum and catalogue disagree most about the moment.
SELECT event_id, mw, fitted_m0_nm / m0_nm AS fitted_over_catalogue, quality
FROM latest_stress_drops
WHERE job = 'nightly' AND m0_source <> 'fitted' AND fitted_m0_nm IS NOT NULL
ORDER BY abs(ln(fitted_m0_nm / m0_nm)) DESC
LIMIT 10;
