"""A built-in example as a template to edit."""

from pathlib import Path

from wakejax.app import examples
from wakejax.app.schema import case_schema


def write_example(name: str, folder: str | Path, overwrite: bool = False) -> Path:
    """Write a built-in example to `folder`, and give the path of its case file.

    Its tables lie beside it, as does the JSON Schema by which editors complete and check its keys.
    """
    return examples.write_example(name, Path(folder), overwrite, case_schema())
