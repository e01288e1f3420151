"""A pandas DataFrame, which is read as a table with these column names would be."""

import dataclasses
from typing import Any

import numpy as np

from gesture_ros.core.channel_names import frame_titles
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.names import role_of


def _channel(title: str, series: Any) -> Channel:
    kind = series.dtype.kind
    if kind in "mM":  # durations, or dates
        return Channel(title, "s", (series - series.min()).dt.total_seconds().to_numpy())
    series = series.infer_objects()
    if series.dtype.kind in "biuf":
        return Channel(title, values=series.to_numpy(float, na_value=np.nan))
    return Channel(title, values=series.astype(object).where(series.notna(), None).to_numpy())


def frame_contents(frame: Any, columns: str) -> Contents:
    """Its columns, and last its index if that is a time. `columns` is the user's choice."""
    if Choice(columns).transposed:
        frame = frame.T
    titles = frame_titles(frame)
    channels = [_channel(title, frame.iloc[:, k]) for k, title in enumerate(titles)]
    index, name = frame.index, str(frame.index.name or "")
    has_time = any(role_of(title) == "time" for title in titles)
    if not has_time and (index.dtype.kind in "mM" or role_of(name) == "time"):
        channels.append(
            dataclasses.replace(_channel(name or "index", index.to_series()), role="time")
        )
    return Contents("DataFrame", channels, noun="column")
