"""Pictures of an episode, as PNG. They hold no user's text, so fonts and markup cannot garble any."""

import io

from matplotlib.figure import Figure

from jacket_env.analysis.trace import Trace

_GREY, _BLUE = "#b4b4b4", "#14599e"
_DEVICE_COLOURS = ("#14599e", "#e08214", "#1b9e77", "#b2337f")
_MAX_LOOPS = 16
_HISTORIES = (
    ("elevation", "wave, m", 1),
    ("deck_displacement", "deck, mm", 1e3),
    ("deck_acceleration", "deck, mm/s²", 1e3),
    ("base_shear", "base shear, kN", 1e-3),
)


def history_plot(trace: Trace, uncontrolled: Trace) -> bytes:
    """Return the wave, the response over the uncontrolled one in grey, and the voltages."""
    rows = len(_HISTORIES) + bool(trace.devices)
    figure = Figure(figsize=(11, 1.35 * rows + 0.4))
    figure.subplots_adjust(left=0.075, right=0.99, top=0.96, bottom=0.075, hspace=0.3)
    axes = figure.subplots(rows, sharex=True)
    for axis, (name, label, factor) in zip(axes, _HISTORIES, strict=False):
        axis.plot(
            uncontrolled["time"],
            factor * uncontrolled[name],
            color=_GREY,
            linewidth=0.9,
            label="uncontrolled",
        )
        if trace.devices:
            axis.plot(trace["time"], factor * trace[name], color=_BLUE, linewidth=0.9, label="controlled")
        axis.set_ylabel(label)
    for device in range(trace.devices):
        voltage = trace[f"voltage_{device + 1}"]
        axes[-1].plot(
            trace["time"], voltage, color=_colour(device), linewidth=0.6, label=f"damper {device + 1}"
        )
        axes[-1].set_ylabel("command, V")
    for axis in (axes[0], axes[-1]) if 0 < trace.devices <= len(_DEVICE_COLOURS) else axes[:1]:
        axis.legend(loc="lower right", bbox_to_anchor=(1, 0.93), ncols=4, fontsize=8, frameon=False)
    axes[-1].set(xlabel="time, s", xlim=(0, trace["time"][-1]))
    figure.align_ylabels()
    return png(figure)


def hysteresis_plot(trace: Trace) -> bytes:
    """Return the force against the stroke of each damper, up to the first sixteen."""
    count = min(trace.devices, _MAX_LOOPS)
    rows = -(-count // 4)
    figure = Figure(figsize=(11, 2.7 * rows))
    figure.subplots_adjust(
        left=0.075, right=0.99, top=1 - 0.1 / rows, bottom=0.18 / rows, wspace=0.3, hspace=0.45
    )
    for device in range(count):
        axis = figure.add_subplot(rows, 4, device + 1)
        stroke, force = 1e3 * trace[f"stroke_{device + 1}"], 1e-3 * trace[f"force_{device + 1}"]
        axis.plot(stroke, force, color=_colour(device), linewidth=0.5)
        axis.set(xlabel="stroke, mm", ylabel="" if device % 4 else "force, kN")
        axis.set_title(f"damper {device + 1}", fontsize=10)
        axis.locator_params(nbins=4)
    return png(figure)


def _colour(device: int) -> str:
    return _DEVICE_COLOURS[device % len(_DEVICE_COLOURS)]


def png(figure: Figure) -> bytes:
    """Return a figure as PNG, without frames."""
    for axis in figure.axes:
        axis.spines[["top", "right"]].set_visible(False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()
