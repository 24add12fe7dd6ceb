"""Under `--disjoint vendor`, a chain's vendor is one more risk that two paths must not share."""

from qkdtui.domain.inputs import Risk
from qkdtui.solve.compile.draft import ProblemDraft


def keep_vendors_apart(draft: ProblemDraft) -> None:
    for chain in draft.chains if draft.inputs.separates_vendors else ():
        chain.risks = (Risk("vendor", draft.inputs.vendor_of(chain.kind)), *chain.risks)
