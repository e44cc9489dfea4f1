-- What became of each file. The first file with some content is the one ingested.
WITH in_use AS (
    SELECT unnest(channels).content_id AS content_id FROM records
    UNION SELECT soil_content_id FROM stations
),

judged AS (
    SELECT
        files.*,
        first(path) OVER (PARTITION BY coalesce(content_id::VARCHAR, path) ORDER BY revision, path) AS first_path,
        kind IN ('record', 'soil_log') AND in_use.content_id IS NULL AS is_replaced
    FROM files LEFT JOIN in_use USING (content_id)
)

SELECT
    path,
    source_path,
    kind,
    CASE
        WHEN status <> 'read' THEN status
        WHEN path <> first_path THEN 'duplicate'
        WHEN is_replaced THEN 'superseded'
        ELSE 'ingested'
    END AS status,
    CASE
        WHEN status <> 'read' THEN reason
        WHEN path <> first_path THEN 'the same content as ' || first_path
        WHEN is_replaced THEN 'a better or later version is in use'
        ELSE reason
    END AS reason,
    revision,
    ingested_s
FROM judged
