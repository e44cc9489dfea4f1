"""The settings of a home, from its settings.toml."""

from typing import Annotated

from pydantic import BeforeValidator

from stressdrop.config.toml_files import Table, read_toml, validate
from stressdrop.formats.values import Zone
from stressdrop.home import Home


class Settings(Table):
    fnet_timezone: Annotated[Zone, BeforeValidator(lambda zone: str(zone).upper().replace("UTC", "UT"))] | None = None


def load_settings(home: Home) -> Settings:
    values = read_toml(home.settings_file) if home.settings_file.exists() else {}
    return validate(Settings, values, str(home.settings_file))
