-- The snapshot's tables that are not plain copies. They leave out what only the service needs.
CREATE TABLE draft.store.records AS
SELECT
    records.* EXCLUDE (channels, samples_key),
    list_aggregate([channel.component FOR channel IN channels], 'string_agg', ', ') AS components,
    site,
    arrivals.* EXCLUDE (record_key, arrival_key),
    spectra.* EXCLUDE (record_key, arrival_key, window_key, log10_amplitude_m_s, snr)
FROM records
LEFT JOIN positions USING (station, latitude, longitude)
LEFT JOIN arrivals USING (record_key)
LEFT JOIN (
    FROM spectra WHERE window_key = (SELECT value::BIGINT FROM marks WHERE name = 'default window')
) AS spectra USING (record_key, arrival_key)
ORDER BY record_key;

CREATE TABLE draft.store.soil_layers AS
SELECT soil_layers.* EXCLUDE (content_id, note)
FROM soil_layers SEMI JOIN stations ON content_id = soil_content_id
ORDER BY station, layer;
