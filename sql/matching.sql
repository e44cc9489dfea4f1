-- Which two reports may describe one earthquake, and how unlike they are. Reports are joined most alike
-- first, and a group never takes in a report that fails this test against any of its members.
WITH pairs AS (
    SELECT
        a.report_id AS first_id,
        b.report_id AS second_id,
        a.source = 'header' AND b.source = 'header' AS both_headers,
        a.is_rough::INTEGER + b.is_rough::INTEGER AS rough_count,
        a.has_seconds OR b.has_seconds AS any_seconds,
        -- A time without seconds stands for its whole minute.
        greatest(0, a.origin_s - b.latest_s, b.origin_s - a.latest_s) AS apart_s,
        a.origin_s = b.origin_s AS same_time,
        great_circle_km(a.latitude, a.longitude, b.latitude, b.longitude) AS apart_km,
        abs(a.depth_km - b.depth_km) AS apart_in_depth_km,
        coalesce(abs(a.mj - b.mj), 0.6) AS apart_mj,
        list_has_any(a.recordings, b.recordings) IS TRUE AS share_a_recording,
        -- A catalogue does not list an earthquake twice, however close two of its rows are.
        list_has_any(a.catalogues, b.catalogues) IS TRUE AS share_a_catalogue,
        a.has_seconds AND b.has_seconds AS both_timed
    FROM (SELECT *, unnest([-1, 0, 1]) + floor(origin_s / 70) AS slot FROM nearby) AS a
    JOIN nearby AS b ON a.slot = floor(b.origin_s / 70) AND a.report_id < b.report_id
)
SELECT first_id, second_id
FROM pairs
WHERE NOT share_a_catalogue AND apart_s <= 5 AND CASE
    -- NIED reissues a record with a better hypocentre, sometimes in the next minute.
    WHEN both_headers AND share_a_recording AND rough_count > 0 THEN apart_km <= 100 AND apart_mj <= 1.05
    WHEN both_headers AND share_a_recording THEN apart_km <= 30 AND apart_mj <= 0.65
    WHEN both_headers AND rough_count = 1 THEN same_time AND apart_km <= 50 AND apart_mj <= 0.65
    WHEN both_headers THEN same_time AND apart_km <= 10 AND apart_mj <= 0.35
    WHEN NOT any_seconds AND NOT same_time THEN false
    WHEN rough_count > 0 THEN apart_km <= 100 AND apart_mj <= 1.05
    WHEN both_timed THEN apart_km <= 60 AND apart_mj <= 1.05
    ELSE apart_km <= 30 AND apart_mj <= 0.65
END
ORDER BY
    -- A reissue is one earthquake whatever else happened in its minute, so it is joined first.
    (both_headers AND share_a_recording AND rough_count = 1) DESC,
    apart_s / 2 + apart_km / 10 + apart_in_depth_km / 40 + apart_mj / 0.3,
    first_id,
    second_id
