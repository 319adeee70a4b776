"""The velocity profiles that a campaign names."""

from mzone.campaign.paths import FileFinder
from mzone.campaign.settings import Settings
from mzone.core.errors import InputError, Problems
from mzone.core.model import LayeredModel
from mzone.io.models import read_model
from mzone.io.storage import Location, local_copy


class Profiles:
    """Reads each file once."""

    def __init__(self, settings: Settings, finder: FileFinder) -> None:
        self._settings, self._finder = settings, finder
        self.files: dict[Location, LayeredModel] = {}

    def read(self, name: str, where: str, problems: Problems) -> LayeredModel | None:
        try:
            if (file := self._finder.file(name)) not in self.files:
                with local_copy(file) as copy:
                    self.files[file] = read_model(
                        copy,
                        self._settings.model.rules(),
                        self._settings.limits.table_options(),
                        problems,
                    )
        except InputError as error:
            for line in str(error).splitlines():
                problems.error(f"{where}: {line}")
            return None
        return self.files[file]
