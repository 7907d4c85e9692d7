"""The made-up examples and the schema, as they ship with the package."""

from pathlib import Path

from models.yard.errors import InputError, did_you_mean

STARTER = "starter"

ROOT = Path(__file__).parents[2]
_SCHEMA = "yard.schema.json"


def examples() -> dict[str, Path]:
    """By name. The wheel has them inside `daiya`, and a checkout in data/ and docs/."""
    folder, schema = ROOT / "daiya" / "examples", ROOT / "daiya" / _SCHEMA
    if not folder.is_dir():
        folder, schema = ROOT / "data", ROOT / "docs" / _SCHEMA
    files = sorted(path for path in folder.glob("[!.]*.*") if path.suffix != ".py")
    stems = [path.stem for path in files]
    return {**{path.stem if stems.count(path.stem) == 1 else path.name: path for path in files}, "schema": schema}


def example(name: str) -> Path:
    """It may also be named as its file is, or as the manual names it: data/week.json."""
    known, wanted = examples(), Path(name).name.lower()
    for key, path in known.items():
        if wanted in (key, path.name):
            return path
    raise InputError(f'There is no example "{name}". {did_you_mean(wanted, known)}Choose from {", ".join(known)}.')
