"""`run`, which gets its report's helpers going before it imports what training needs."""

from typing import Unpack

from treeconv.analysis.report.gallery import drawing_helpers
from treeconv.extract.training.settings import TrainOptions, TrainSettings
from treeconv.options import StrPath
from treeconv.work.runner import Runner, Summary


def run(
    source: StrPath,
    target: StrPath,
    align: StrPath,
    output: StrPath,
    **options: Unpack[TrainOptions],
) -> Summary:
    """Lift, convert, train and report into the folder `output`, which is also the model's.

    Unless `lm` names a language model, the folder also gets one of the target side.
    `treeconv.extract.TrainOptions` explains the options. Returns the counts of the training.
    """
    jobs = TrainSettings.of(options).jobs_within(Runner.of(options, TrainOptions).jobs)
    with drawing_helpers(jobs) as helpers:
        from treeconv.extract.training.stages import Training
        from treeconv.pipelines.whole_run import train_and_report

        training = Training.of(source, target, align, options)
        return train_and_report(training, align, output, helpers)
