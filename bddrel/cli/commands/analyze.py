"""`bddrel analyze`"""

from bddrel.cli.options import ModelOptions, model_command
from bddrel.cli.output import print_json, print_table


@model_command
def analyze(options: ModelOptions) -> None:
    """Print the reliability and unreliability of a model."""
    system = options.system()
    result = {
        "model": str(options.model),
        "components": len(system.components),
        "reliability": system.reliability(t=options.time),
        "unreliability": system.unreliability(t=options.time),
    }
    if options.as_json:
        print_json(result)
    else:
        print_table(None, [(key.capitalize(), value) for key, value in result.items()])
