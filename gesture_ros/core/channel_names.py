"""The names and units of a signal's channels, as files, devices and models state them."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gesture_ros.core.errors import some_of

UNIT_SUFFIX = r"[ _](deg|rad|ms|us|ns|s|sec)$"
_UNIT = re.compile(rf"\s*[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]$|{UNIT_SUFFIX}", re.IGNORECASE)
_NO_UNIT = re.compile(r"\d[\d.,]*( ?hz)?|left|right|l|r")  # brackets also hold rates and sides

TextsByModality = Mapping[str, tuple[str, ...]]


def folded(text: str) -> str:
    """One spelling for any letter case, width and way of composing accents."""
    return unicodedata.normalize("NFKC", text).casefold()


def name_and_unit(title: str) -> tuple[str, str]:
    """Both as they were written: 'EMG 1 (mV)' gives ('EMG 1', 'mV')."""
    text = unicodedata.normalize("NFKC", title).strip()
    ending = _UNIT.search(text)
    if ending is None or _NO_UNIT.fullmatch(folded(ending[1] or "")):
        return text, ""
    return (text, ending[2]) if ending[2] else (text[: ending.start()], ending[1].strip())


def _one_each(counts: Mapping[str, int], stated: object) -> dict[str, tuple[str, ...]]:
    texts = {}
    for modality, count in counts.items():
        own = stated.get(modality) if isinstance(stated, Mapping) else None
        fits = isinstance(own, list | tuple) and len(own) == count
        texts[modality] = tuple(map(str, own)) if own and fits else ("",) * count
    return texts


class Montage(NamedTuple):
    """For each modality, the name and the unit of each channel. One that is unknown is ""."""

    names: TextsByModality
    units: TextsByModality

    @classmethod
    def of(cls, counts: Mapping[str, int], names: object = None, units: object = None) -> "Montage":
        """For these channel counts. What is stated for another count says nothing of them."""
        return cls(_one_each(counts, names), _one_each(counts, units))

    @classmethod
    def of_titles(cls, titles: Mapping[str, Iterable[str]]) -> "Montage":
        """From titles such as 'EMG 1 (mV)'."""
        parts = {modality: list(map(name_and_unit, own)) for modality, own in titles.items()}
        return cls(
            {modality: tuple(name for name, _ in own) for modality, own in parts.items()},
            {modality: tuple(unit for _, unit in own) for modality, own in parts.items()},
        )

    @property
    def counts(self) -> dict[str, int]:
        """The number of channels of each modality."""
        return {modality: len(names) for modality, names in self.names.items()}

    def stated(self) -> dict[str, dict[str, list[str]]]:
        """`channel_names` and `channel_units`, each for the modalities that have any."""
        return {
            key: {modality: list(own) for modality, own in texts.items() if any(own)}
            for key, texts in (("channel_names", self.names), ("channel_units", self.units))
        }

    def rows(self) -> list[tuple[str, str]]:
        """For each modality, a caption and its channels in a few words."""
        rows = []
        for modality, names in self.names.items():
            units = ", ".join(dict.fromkeys(filter(None, self.units[modality])))
            text = f"{len(names)} channel{'s' * (len(names) > 1)}" + (
                f" in {units}" if units else ""
            )
            rows.append((modality, f"{text}: {some_of(names, 8)}" if all(names) else text))
        return rows

    def called(self, modality: str, column: int) -> str:
        """A channel as messages name it, such as `emg channel 3 (biceps)`."""
        name = self.names[modality][column]
        return f"{modality} channel {column + 1}" + (f" ({name})" if name else "")


def is_frame(value: object) -> bool:
    """Whether this is a pandas DataFrame. Whoever has one has imported pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def frame_titles(frame: Any) -> list[str]:
    """A DataFrame's column names. The numbers that pandas gives in place of names are ""."""
    if frame.columns.nlevels > 1:
        return [" ".join(map(str, levels)).strip() for levels in frame.columns]
    return [key if isinstance(key, str) else "" for key in frame.columns]
