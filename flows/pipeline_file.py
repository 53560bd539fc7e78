"""The file of a pipeline: jobs in order, and the files to write of each."""

from collections.abc import Sequence
from os.path import normpath
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from engine.core.errors import InputError, suggestion
from engine.spec.inputs import ReadOptions
from engine.spec.settings import Settings
from engine.spec.validation import validated
from flows.outputs import Output
from sources.decoding import file_bytes
from sources.spec_file import declared_kind, parsed_toml, read_spec


def _is_name(value: str) -> str:
    if not value or not all(letter.isalnum() or letter in "-_ " for letter in value):
        raise ValueError(f'"{value}" cannot be a name. Use letters, digits, - and _')
    return value


Name = Annotated[str, AfterValidator(_is_name)]


class Step(Settings):
    """A job, or files to store as datasets."""

    name: Name
    """By which later steps know it."""
    spec: Path | None = None
    """A job's spec, relative to the pipeline."""
    load: list[Path] = Field(default_factory=list)
    """In place of `spec`: files to store, as `coorte load` does. Jobs load their own inputs, so
    this is for files that you only want to keep or check."""
    read: ReadOptions = ReadOptions()
    """With `load`: how to read them."""
    data: Path | None = None
    """The folder of its inputs, relative to the pipeline. It takes the place of `--data`."""
    after: list[str] = Field(default_factory=list)
    """Earlier steps that must succeed first, besides those that its spec takes as inputs."""
    outputs: list[Output] = Field(default_factory=list)
    """Reports and exports of its run, relative to the pipeline."""

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if bool(self.spec) == bool(self.load):
            raise ValueError("a step needs exactly one of spec and load")
        if self.load and self.outputs:
            raise ValueError("a step that only loads has no run to write. Remove outputs")
        if self.spec and self.read.given():
            raise ValueError("read goes with load. A spec says how to read its own inputs")
        return self

    def needs(self, earlier: Sequence["Step"]) -> list[str]:
        """The names of the steps that must succeed first. Raises InputError for a faulty spec."""
        if self.spec is None:
            return self.after
        if is_pipeline(self.spec):
            raise InputError(f"{self.spec.name} is a pipeline, and a step must be a job.")
        taken = [each.step for each in read_spec(self.spec).spec.inputs if each.step is not None]
        jobs = [each.name for each in earlier if each.spec]
        for name in taken:
            if name not in jobs:
                cure = suggestion(name, jobs) if jobs else "Put that step before this one."
                raise InputError(
                    f'{self.spec.name} has the input step = "{name}", but no job of that name '
                    f"comes earlier in the pipeline. {cure}"
                )
        return list(dict.fromkeys([*self.after, *taken]))

    def files(self, folder: Path) -> list[Path]:
        """Those of `load`. Without a folder of data, they lie in the pipeline's `folder`."""
        return [(self.data or folder) / file for file in self.load]


class Pipeline(Settings):
    kind: Literal["pipeline"]
    """Of the keys of every kind, a pipeline takes only this and the next two."""
    name: str = Field(min_length=1)
    """The name of its flow run."""
    description: str = ""
    """For whoever reads the file."""
    step: list[Step] = Field(min_length=1)
    """The steps, in the order in which they run."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        names: list[str] = []
        for step in self.step:
            if step.name in names:
                raise ValueError(f'two steps are named "{step.name}". Rename one')
            if unknown := [name for name in step.after if name not in names]:
                raise ValueError(
                    f'"{step.name}" is to run after "{unknown[0]}", which is not an earlier step'
                )
            names.append(step.name)
        paths = [normpath(each.filled(step=s.name).path) for s in self.step for each in s.outputs]
        if twice := [path for path in paths if paths.count(path) > 1]:
            raise ValueError(f"two outputs are named {twice[0]}. Rename one")
        return self


def is_pipeline(path: Path) -> bool:
    return declared_kind(path) == "pipeline"


def read_pipeline(path: Path, data: Path | None = None) -> Pipeline:
    """With absolute paths, and with `data` for each step that has no folder of its own."""
    pipeline = validated(Pipeline, *parsed_toml(file_bytes(path), path))
    folder = path.absolute().parent
    steps = [
        step.model_copy(
            update={
                "spec": step.spec and folder / step.spec,
                "data": folder / step.data if step.data else data,
                "outputs": [each.filled(step=step.name).within(folder) for each in step.outputs],
            }
        )
        for step in pipeline.step
    ]
    return pipeline.model_copy(update={"step": steps})
