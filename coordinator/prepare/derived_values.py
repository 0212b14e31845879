"""Taking back what a run filled in for a physical radio, so that it follows a changed key.

A stored scenario has its chip's noise and currents written out. Left there, they would outlast
`--set radio.physical.preset=nrf52840`, and the run would have the first chip's energy.
"""

from typing import Any

from coordinator.scenario.physical import PhysicalSpec, derived_keys, without_chips_current
from coordinator.scenario.radio import Radio, slot_seconds_of


def without_derived(values: dict[str, Any]) -> dict[str, Any]:
    """A stored scenario, less the values that only repeat what its other keys give."""
    try:
        radio = Radio.model_validate(values.get("radio"))
    except ValueError:
        return values  # the mistake is reported with the rest of the scenario
    if not (spec := radio.physical):
        return values
    derived = PhysicalSpec(preset=spec.preset).model_dump(exclude={"preset"})
    derived.update(derived_keys(spec))
    own = dict(values["radio"])
    own["physical"] = physical = _differing(own["physical"], derived)
    if lora := _differing(physical.pop("lora", {}), derived["lora"]):
        physical["lora"] = lora
    if radio.slot_seconds == slot_seconds_of(Radio(physical=spec)):
        del own["slot_seconds"]
    nodes = [without_chips_current(node, spec) for node in values["topology"]["nodes"]]
    return values | {"radio": own, "topology": values["topology"] | {"nodes": nodes}}


def _differing(values: dict[str, Any], derived: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if derived.get(key) != value}
