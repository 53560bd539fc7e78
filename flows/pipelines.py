"""The flow of a pipeline, whose steps are subflows.

It keeps no state. A job is skipped if a finished run has its spec, inputs and code, and an earlier
step's run is such an input. That alone reruns what a revision touches, and resumes after a failure.
"""

from collections.abc import Sequence
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.artifacts import create_table_artifact

from db.connection import database
from flows import alerts
from flows.handover import HANDOVER, Handover, Outcome
from flows.jobs import flow_of, load
from flows.options import Options
from flows.outputs import Output, writer
from flows.pipeline_file import Step, read_pipeline
from flows.step_outcomes import PipelineError, StepOutcome
from flows.tasks import failure_logged, is_scheduled, name_flow_run, progress, retried
from flows.watched import WATCHED


@flow(name="pipeline", **WATCHED)
def pipeline(
    spec: Path, data: Path | None = None, options: Options | None = None
) -> list[StepOutcome]:
    """Run each step whose inputs are there, and write its outputs. Nothing is published."""
    options = (options or Options()).model_copy(update={"skip_unchanged": True})
    with failure_logged():
        file = read_pipeline(spec, data)
        name_flow_run(file.name)
        course = _Course(spec.parent, options)
        for at, step in enumerate(file.step):
            progress(f"Step {at + 1} of {len(file.step)}: {step.name}")
            get_run_logger().info("%s", course.take(step, file.step[:at]).line())
        alerts.await_review(course.jobs)
        rows = [{"step": each.name, "outcome": each.line()} for each in course.outcomes]
        create_table_artifact(rows, description="The steps of the pipeline")
        if any(each.errors for each in course.outcomes):
            raise PipelineError(course.outcomes)
    return course.outcomes


class _Course:
    """One pass through the steps."""

    def __init__(self, folder: Path, options: Options) -> None:
        self._folder, self._options = folder, options
        self.outcomes: list[StepOutcome] = []
        self.jobs: list[Outcome] = []

    def take(self, step: Step, earlier: Sequence[Step]) -> StepOutcome:
        outcome = StepOutcome(step.name, "failed")
        stopped = [each.name for each in self.outcomes if each.status in ("failed", "skipped")]
        try:
            outcome.needs = step.needs(earlier)
            if lacking := [name for name in outcome.needs if name in stopped]:
                outcome.status, outcome.needs = "skipped", lacking
            elif step.spec:
                self._run_job(step.spec, step.data, outcome)
                self._write_outputs(step.outputs, outcome)
            else:
                outcome.dataset_ids = load(step.files(self._folder), step.read)
                outcome.status = "loaded"
        except Exception as error:  # even a fault of Coorte's own stops only what needs this step
            outcome.add_error(error)
        self.outcomes.append(outcome)
        return outcome

    def _run_job(self, spec: Path, data: Path | None, outcome: StepOutcome) -> None:
        step_runs = {each.name: each.run_id for each in self.outcomes if each.run_id is not None}
        handover = Handover(scheduled=is_scheduled())
        token = HANDOVER.set(handover)
        try:
            outcome.run_id = flow_of(spec)(spec, data, self._options, step_runs)
        finally:
            HANDOVER.reset(token)
        assert handover.outcome is not None
        self.jobs.append(handover.outcome)
        outcome.status = "unchanged" if handover.outcome.unchanged else "stored"
        outcome.warnings = list(handover.outcome.summary.warnings)

    def _write_outputs(self, outputs: Sequence[Output], outcome: StepOutcome) -> None:
        for output in (each.filled(run=outcome.run_id) for each in outputs):
            try:
                retried(f"write {output.path.name}", _write, self._options)(outcome.run_id, output)
                outcome.outputs.append(output.path)
            except Exception as error:
                outcome.add_error(error, f"{output.path.name} was not written: ")


def _write(run_id: int, output: Output) -> None:
    progress(f"Writing {output.path}")
    with database() as engine:
        writer().write_output(engine, run_id, output)
