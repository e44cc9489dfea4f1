-- One row for each override in force.
SELECT
    path,  -- The table that it comes from
    line,  -- Its line there
    kind,  -- type, ground_class, pick, exclusion, duration or line
    event_id,
    station,
    sensor,
    value,  -- What it sets
    note,  -- The user's own note
    applied  -- False if it matches no event, station or record, as after a typing mistake
FROM store.overrides
