"""The classifiers. A distribution's hatchling refuses those of a Python newer than itself."""

from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface

try:
    from hatchling.metadata.classifiers import KNOWN_CLASSIFIERS as known
except ImportError:  # later hatchlings have no list of their own
    from trove_classifiers import classifiers as known


class Classifiers(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["classifiers"] = [name for name in self.config["classifiers"] if name in known]
