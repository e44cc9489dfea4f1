-- One row for each station known from a record, a list or a soil log.
SELECT
    station,  -- Station code
    network,  -- K-NET, KiK-net or another network's code
    name,  -- Name in the station list
    latitude,  -- Degrees north, from its newest record or else the list
    longitude,  -- Degrees east, likewise
    height_m,  -- Height above sea level
    ground_class,  -- 1, 2 or 3 of the highway-bridge code; NULL if unknown
    ground_period_s,  -- Natural period T_G of the ground above the base
    ground_period_is_lower_bound,  -- Whether the log ends above the base
    ground_note,  -- Why the class is unknown, or what was repaired in the log
    ground_overridden,  -- Whether an override table set the class
    forearc  -- Whether it is on the trench side of the volcanic front
FROM store.stations
