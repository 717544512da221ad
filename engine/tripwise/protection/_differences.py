"""What differs between described schemes, once defaults and assumptions are filled in."""

from tripwise.protection._installer import keys_that_do_not_apply
from tripwise.protection._overlay import overlaid
from tripwise.protection._settings import SETTINGS, Site, label_of, terminal_sites, value_text
from tripwise.schema import given_values, shape_of
from tripwise.v1.protection_pb2 import DeviceKind, NamedDevice, PilotChannel, ProtectionStudy, Scheme

_UNSTATED = "not given"


def differences(study: ProtectionStudy, max_schemes: int) -> dict[str, list[str]]:
    """By the label of each thing that differs, its text in each of the first schemes; empty where it does not apply.

    What only some schemes can have, such as a vote among relays, is left out unless it differs among those or is given.
    """
    schemes = [_texts(study, scheme) for scheme in study.schemes[:max_schemes]]
    order = ["Type", "Channels", "Terminals", *(setting.label for setting in SETTINGS)]
    rows = {}
    for label in dict.fromkeys([*order, *(label for texts in schemes for label in texts)]):
        cells = [texts.get(label) for texts in schemes]
        known = [cell for cell in cells if cell is not None]
        if len({text for text, _ in known}) > 1 or (len(known) < len(cells) and any(given for _, given in known)):
            rows[label] = [cell[0] if cell else "" for cell in cells]
    return rows


def _texts(study: ProtectionStudy, scheme: Scheme) -> dict[str, tuple[str, bool]]:
    """Each text, and whether the study gives it."""
    description = overlaid(study.defaults, scheme.description)
    sites = terminal_sites(description)
    texts = {"Terminals": (", ".join(sites), False)}
    if "channels" not in keys_that_do_not_apply(description.type):
        texts["Channels"] = ("; ".join(map(_item_text, description.channels)), True)
    for setting in SETTINGS:
        using = {name: site for name, site in sites.items() if site.uses(setting)}
        if using:
            values = {name: value_text(setting.field, site.value(setting)) or _UNSTATED for name, site in using.items()}
            layers = [description, *description.terminals] if setting.is_equipment else [description]
            is_given = any(setting.given_in(layer) is not None for layer in layers)
            texts[setting.label] = (_by_terminal(values, len(sites)), is_given)
    texts["Left out"] = (_by_terminal({name: _left_out(site) for name, site in sites.items()}, len(sites)), False)
    prefix = f"{scheme.name}/"
    singled_out = [_item_text(item).removeprefix(prefix) for item in study.devices if item.name.startswith(prefix)]
    texts["Single devices"] = ("; ".join(singled_out) or "none", False)
    return texts


def _by_terminal(values: dict[str, str], terminal_count: int) -> str:
    if len(values) == terminal_count and len(set(values.values())) == 1:
        return next(iter(values.values()))
    return "; ".join(f"{text} at {name}" for name, text in values.items())


def _left_out(site: Site) -> str:
    kinds = [name for name, number in DeviceKind.items() if number in site.equipment.leave_out]
    return ", ".join(label_of(kind.removeprefix("DEVICE_KIND_").lower()) for kind in kinds) or "nothing"


def _item_text(item: PilotChannel | NamedDevice) -> str:
    """Its first field, and then any others in brackets."""
    fields = shape_of(item.DESCRIPTOR).fields
    texts = {
        name: value_text(fields[name], list(value) if fields[name].repeated else value)
        for name, value in given_values(item).items()
    }
    first = texts.pop(next(iter(fields)), "")
    details = ", ".join(f"{label_of(name).lower()} {text}" for name, text in texts.items())
    return f"{first} ({details})" if details else first
