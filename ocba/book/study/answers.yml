# One answer for each claim of the paper. A verdict belongs to the first answer whose `checks` it
# matches, where * and [..] are wildcards. A sentence is a Jinja template, and the functions in it
# are the methods of `Checks` in answers.py. Its own words may state only what the book proves.

- title: Equations 2 and 4
  checks: {claim: equation-*}
  sentence: >-
    That α\* and α\*\* solve their conditions, and that no fixed allocation has a higher rate than
    α\*\*, {{ outcome() }}.

- title: "The abstract: both rates are optimal"
  checks: {claim: abstract}
  sentence: >-
    That a policy's limiting shares have the best rate of any fixed allocation
    {{ outcome(policy="ocba-2") }} for OCBA-2, and {{ outcome(policy="ocba-1") }} for OCBA-1, whose
    rate is {{ ratios(policy="ocba-1") }} of the best; the paper's section 3 itself calls it
    slightly slower.

- title: Lemma 3.1
  checks: {claim: lemma-3.1}
  sentence: >-
    A run can only illustrate this fact about sequences: that the residuals of equation 4 vanish
    along OCBA-2's paths {{ outcome() }}.

- title: Theorem 3.1
  checks: {claim: theorem-3.1-*}
  sentence: >-
    With increments of 1 and of 10, that OCBA-1 finds the best design and its shares tend to α\*
    {{ outcome() }}.

- title: Theorem 3.2
  checks: {claim: theorem-3.2-*}
  sentence: >-
    With increments of 1 and of 10, that OCBA-2 finds the best design and its shares tend to α\*\*
    {{ outcome() }}.

- title: Theorem 3.3(i), (ii)
  checks: {claim: [theorem-3.3-i, theorem-3.3-ii]}
  proved: true
  sentence: >-
    OCBA-1's rate η\*/2 {{ outcome(reading="plug-in*") }} for the plug-in PFS and EOC that the
    paper's proof follows; for the actual ones it {{ outcome(reading=["actual*", "bound"]) }}, and
    {prf:ref}`proposition-a` shows that it is not true in general.

- title: Theorem 3.4(i), (ii)
  checks: {claim: [theorem-3.4-i, theorem-3.4-ii]}
  proved: true
  sentence: >-
    OCBA-2's rate η\*\*/2 {{ outcome(reading="plug-in*") }} for the plug-in PFS and EOC, to a
    tolerance that may be wider than its lead over η\*/2; for the
    actual ones it {{ outcome(reading=["actual*", "bound"]) }}, and {prf:ref}`proposition-a` shows
    that it is not true in general.

- title: Theorems 3.3(iii), 3.4(iii)
  checks: {claim: "theorem-3.[34]-iii"}
  sentence: >-
    With increments of 1 and of 10, that the regret of OCBA-1 and OCBA-2 grows linearly, at the
    stated slopes, {{ outcome() }}.

- title: Remark 3.1
  checks: {claim: remark-3.1}
  proved: true
  sentence: >-
    It warns that with estimated variances the PFS may fall only as a power of t. That
    {{ badge("holds") }} on every problem, by {prf:ref}`proposition-f`. The runs show the power
    clearly in {{ count(verdict="holds") }} of our {{ count() }} cases.

- title: Lemma 4.1
  checks: {claim: lemma-4.1}
  sentence: >-
    This is a known inequality, and for the UM policies' count of explorations it {{ outcome() }}.

- title: Theorem 4.1, for OCBA-1-UM
  checks: {claim: theorem-4.1-*, policy: ocba-1-um*}
  proved: true
  sentence: >-
    For the pseudo-code as printed it {{ outcome(policy="ocba-1-um") }}, and
    {prf:ref}`proposition-b` shows that a wrong design can lead for ever; with deficits among the
    rivals, as the paper's proof suggests, it {{ outcome(policy="ocba-1-um-rivals") }}.

- title: Theorem 4.1, for OCBA-2-UM
  checks: {claim: theorem-4.1-*}
  sentence: >-
    That it finds the best design, gives it nearly every sample, and gives each rival
    h\* α\* log t, {{ outcome() }}.

- title: Remark 4.3
  checks: {claim: remark-4.3}
  sentence: >-
    The rivals' counts should come to have the ratios of α\*: for OCBA-1 that
    {{ outcome(policy="ocba-1") }}; for OCBA-2-UM and OCBA-1-UM-rivals it
    {{ outcome(policy=["ocba-2-um", "ocba-1-um-rivals"]) }}; and for OCBA-1-UM as printed it
    {{ outcome(policy="ocba-1-um") }}.

- title: Theorem 4.2(i), (ii)
  checks: {claim: [theorem-4.2-i, theorem-4.2-ii]}
  proved: true
  sentence: >-
    It {{ badge("holds") }} as the paper defines it, by {prf:ref}`proposition-c`, which also shows
    that a stronger reading, the exponent ρ\*/2, is false of the actual PFS and EOC; for
    OCBA-2-UM's plug-in ones that reading {{ outcome(reading="plug-in", policy="ocba-2-um") }}.

- title: Theorem 4.2(iii)
  checks: {claim: theorem-4.2-iii}
  proved: true
  sentence: >-
    Along the paths of OCBA-2-UM and OCBA-1-UM-rivals, a regret of C log t
    {{ outcome(reading="pathwise", policy=["ocba-2-um", "ocba-1-um-rivals"]) }}; in expectation it
    {{ badge("fails") }} for each of the paper's UM policies by {prf:ref}`proposition-c`, and for
    OCBA-1-UM as printed it fails along paths too, by {prf:ref}`proposition-b`. A small change to
    OCBA-2, called IMED, does reach the optimal expected regret ({prf:ref}`proposition-e`).

- title: "Figures 1 and 4: shares"
  checks: {statement: "Figure [14](i):*"}
  sentence: >-
    The paper finds OCBA and OCBA-1 alike and OCBA-2 apart, with either Δ: {{ tally() }}.

- title: "Figures 1 and 4: the crossing"
  checks: {statement: "Figure [14]*the paper: at *"}
  sentence: >-
    The paper sees OCBA-2's rates take the lead: {{ tally() }}. It puts that at about 15,000 samples
    on instance 1 and 400 on instance 2. Counting only the panels where OCBA-2 passes every other
    curve, ours is at {{ values(reading="*mean counts") }}.

- title: "Figures 1 and 4: rates"
  checks: {statement: "Figure [14](ii*"}
  sentence: >-
    The paper finds that the rates differ little otherwise, and hardly depend on Δ: at mean counts,
    {{ tally() }}; on each path, {{ tally(reading="plug-in") }}; for the actual rates,
    {{ tally(reading="actual") }}.

- title: "Figures 1 and 4: regret"
  checks: {statement: "Figure [14](iv):*"}
  sentence: >-
    The paper finds less regret under OCBA-2, and with Δ = 1: {{ tally() }}.

- title: "Figures 2 and 5: shares"
  checks: {statement: ["Figure [25](i):*", "Figure [25](ii):*"]}
  sentence: >-
    The paper finds that the UM policies keep OCBA-1's ratios among the rivals, and give the best
    design ever more: {{ tally() }}.

- title: "Figures 2 and 5: rates and regret"
  checks: {statement: "Figure [25]*"}
  sentence: >-
    The paper finds that the UM policies have less regret than OCBA-1 and OCBA-2, and lower rates:
    {{ tally() }}.

- title: "Figures 3 and 6: PFS and EOC"
  checks: {statement: "Figure [36](i, ii):*"}
  sentence: >-
    The paper finds that the UM policies select less well than the two bandit policies:
    at mean counts, {{ tally() }}; for the actual PFS and EOC, {{ tally(reading="actual") }}.

- title: "Figures 3 and 6: regret"
  checks: {statement: "Figure [36](iii):*"}
  sentence: >-
    The paper finds that the UM policies have less regret than the two bandit policies:
    {{ tally() }}.
