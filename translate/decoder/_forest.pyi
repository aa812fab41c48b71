from treeconv.translate.decoder._table import RuleTable
from treeconv.translate.decoder.source import SourceSentence
from treeconv.translate.features._set import FeatureSet

class Forest:
    def __init__(self, table: RuleTable, features: FeatureSet, keeps_recombined: bool) -> None: ...
    def begin(self, sentence: SourceSentence) -> None: ...
