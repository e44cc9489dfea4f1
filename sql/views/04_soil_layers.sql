-- One row for each layer of each station's soil log.
SELECT
    station,
    layer,  -- Counted from 1 at the surface
    thickness_m,  -- NULL for a half-space
    vp_m_s,  -- P velocity
    vs_m_s,  -- S velocity
    density_g_cm3,  -- Density, where logged
    n_value,  -- Standard penetration test blows
    soil  -- sand, clay or rock
FROM store.soil_layers
