"""The methods. Each turns a `Split` into branches and a head. To add one, write its module and list it here."""

from dataclasses import fields

from edgebci.common.text import flag
from edgebci.errors import EdgeBCIError, require_choice
from edgebci.training.methods import alpha, auto, csp, entropy, gesture, region, transfer, wavelet
from edgebci.training.methods.method import Fit, Method, classify
from edgebci.training.options import Options

__all__ = ["METHODS", "SCORED", "Fit", "Method", "classify", "method_for"]

_LISTED = (
    *(auto.AUTO, auto.PRETRAINED, csp.CSP, csp.FBCSP, csp.RCSP, csp.SBRCSP),
    *(module.METHOD for module in (region, wavelet, transfer, entropy, alpha, gesture)),
)
METHODS: dict[str, Method] = {method.name: method for method in _LISTED}
SCORED = [name for name, method in METHODS.items() if method.paradigm.takes_prompts]
"""Those that give one answer at the end of each cue."""


def method_for(options: Options) -> Method:
    """The one that the options name. An option that means nothing to it is refused."""
    require_choice("--method", options.method, METHODS)
    method = METHODS[options.method]
    for option in fields(options):
        value = getattr(options, option.name)
        if value != option.default and value != [] and not method.takes(option.name):
            users = ", ".join(name for name, other in METHODS.items() if other.takes(option.name))
            raise EdgeBCIError(f"{flag(option.name)} has no meaning for {method.name}. It is for: {users}")
    for name, remedy in method.paradigm.refused_options.items():
        if getattr(options, name):
            raise EdgeBCIError(f"{flag(name)} has no meaning for {method.name}. {remedy}")
    if options.format < method.paradigm.least_format:
        raise EdgeBCIError(
            f"--format {options.format} cannot hold a {method.name} model. Leave it out, and update the device"
        )
    return method
